// A plan that fetches chosen rows from their owners: ghost values, remote matrix rows, or a whole
// new distribution. Tpetra finds who sends what; the exchange is ours, so that it carries any type
// and can overlap with computation. Every call is collective.
#pragma once

#include "base/assert.hpp"
#include "linalg/layout.hpp"

namespace caprock {

// Lists of differing length: row i is items[start[i] * width, start[i + 1] * width).
template <class T>
struct Ragged {
  Array<Index> start;
  Array<T> items;
};

class Halo {
 public:
  // `wanted` holds rows of `source`, rising and distinct. They may include this rank's own.
  Halo(const Layout& source, Array<Gid> wanted);
  // Fetches the rows that `target`, another layout of the same rows, gives to this rank.
  static Halo between(const Layout& source, const Layout& target);
  // The plan in which the owners choose: owned row rows[n] goes to rank destination[n]. `rows` must
  // rise. Neither array is kept.
  static Halo pushing(const Layout& source, const Array<Index>& rows,
                      const Array<int>& destination);
  Halo copy() const;  // not collective

  const Comm& comm() const { return comm_; }
  Index size() const { return static_cast<Index>(wanted_.size()); }
  const Array<Gid>& wanted() const { return wanted_; }
  Index find(Gid row) const;  // its place in wanted(), or -1
  // The owned rows that others want, once for each rank that wants them.
  const Array<Index>& sent_rows() const { return sent_rows_; }
  const std::vector<Link>& sends() const { return sends_; }        // ranges of sent_rows()
  const std::vector<Link>& receives() const { return receives_; }  // ranges of wanted()

  // fetched[k] = the owner's value for wanted()[k], with `width` values for each row. `fetched` is
  // the caller's, and must not be touched before finish().
  template <class T>
  void start(const T* owned, T* fetched, int width = 1) const {
    start_packed(fetched, width, [=](Index row, T* to) {
      for (int c = 0; c < width; ++c) to[c] = owned[Size(row) * width + c];
    });
  }
  // The same for values that are in no array: pack(owned row, to) writes `width` of them.
  template <class T, class Pack>
  void start_packed(T* fetched, int width, const Pack& pack) const {
    T* packed = scratch<T>(width);
    for (Size k = 0; k < sent_rows_.size(); ++k) pack(sent_rows_[k], packed + k * width);
    comm_.start_exchange(sends_, packed, receives_, fetched, sizeof(T) * width);
  }
  void finish() const { comm_.finish_exchange(); }
  template <class T>
  void fetch(const T* owned, T* fetched, int width = 1) const {
    start(owned, fetched, width);
    finish();
  }
  template <class T>
  Array<T> fetched(const T* owned, int width = 1) const {
    Array<T> values(wanted_.size() * width);
    fetch(owned, values.data(), width);
    return values;
  }

  // The other way: merge(owner's value, values[k]) for each wanted row, in the order of the ranks.
  template <class T, class Merge>
  void send_back(const T* values, T* owned, int width, const Merge& merge) const {
    start_back(values, width);
    finish_back(owned, width, merge);
  }
  template <class T>
  void start_back(const T* values, int width) const {
    comm_.start_exchange(receives_, values, sends_, scratch<T>(width), sizeof(T) * width);
  }
  template <class T, class Merge>
  void finish_back(T* owned, int width, const Merge& merge) const {
    finish();
    const T* packed = scratch<T>(width);
    for (Size k = 0; k < sent_rows_.size(); ++k) {
      T* row = owned + Size(sent_rows_[k]) * width;
      for (int c = 0; c < width; ++c) merge(row[c], packed[k * width + c]);
    }
  }
  template <class T>
  void add_back(const T* values, T* owned, int width = 1) const {
    send_back(values, owned, width, [](T& sum, const T& part) { sum += part; });
  }

  // For a plan in which no row is wanted twice.
  template <class T>
  void copy_back(const T* values, T* owned, int width = 1) const {
    send_back(values, owned, width, [](T& to, const T& from) { to = from; });
  }

  // Lists in place of values. `start` has a row for each of sent_rows() when fetching, and for each
  // of wanted() when sending back; the result has a row for each of the other.
  template <class T>
  Ragged<T> fetch_lists(const Array<Index>& start, const T* items, int width = 1) const {
    return exchange_lists(sends_, receives_, start, items, width);
  }
  template <class T>
  Ragged<T> send_back_lists(const Array<Index>& start, const T* items, int width = 1) const {
    return exchange_lists(receives_, sends_, start, items, width);
  }

  // Makes room for rows of this size, so that an iteration need not allocate.
  void reserve(Size row_bytes) const { scratch_.reserve(sent_rows_.size() * row_bytes); }

 private:
  explicit Halo(Comm comm) : comm_(std::move(comm)) {}
  template <class T>
  T* scratch(int width) const {
    reserve(sizeof(T) * width);
    return reinterpret_cast<T*>(scratch_.data());
  }
  Array<Index> exchange_starts(const std::vector<Link>& out, const std::vector<Link>& in,
                               const Array<Index>& start) const;
  static std::vector<Link> item_links(std::vector<Link> links, const Array<Index>& start);
  template <class T>
  Ragged<T> exchange_lists(const std::vector<Link>& out, const std::vector<Link>& in,
                           const Array<Index>& start, const T* items, int width) const {
    Ragged<T> lists{exchange_starts(out, in, start), {}};
    lists.items.resize(Size(lists.start.back()) * width);
    comm_.start_exchange(item_links(out, start), items, item_links(in, lists.start),
                         lists.items.data(), sizeof(T) * width);
    finish();
    return lists;
  }

  Comm comm_;
  Array<Gid> wanted_;
  Array<Index> sent_rows_;
  std::vector<Link> sends_;
  std::vector<Link> receives_;
  mutable Array<char> scratch_;
};

// Sorts `ids` and drops repeats.
void make_distinct(Array<Gid>& ids);

// Replaces each global row in `ids` by its owner's value; negative ids stay. `values` has one for
// each owned row of `layout`. Collective.
void look_up(const Layout& layout, const Gid* values, Array<Gid>& ids);

}  // namespace caprock
