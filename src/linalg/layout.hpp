// Which rank owns which rows. Inside Caprock rows are always numbered from 0, rank after rank.
#pragma once

#include <memory>
#include <vector>

#include "base/comm.hpp"

namespace caprock {

class Layout {
 public:
  Layout() : Layout(Comm(), 0) {}
  Layout(const Comm& comm, Index owned);  // collective; this rank has `owned` rows
  // starts[r] is the first row of rank r; one more entry holds the total.
  static Layout from_starts(const Comm& comm, std::vector<Gid> starts);

  const Comm& comm() const { return comm_; }
  Index size() const { return size_; }
  Gid first() const { return first_; }
  Gid global_size() const { return starts_->back(); }
  const std::vector<Gid>& starts() const { return *starts_; }
  bool owns(Gid row) const { return row >= first_ && row < first_ + size_; }
  int owner(Gid row) const;
  int active_ranks() const;  // those that own a row
  bool operator==(const Layout& other) const { return *starts_ == *other.starts_; }

  // The same rows, with runs of consecutive ranks merged until each has `least` rows or all.
  Layout merged(Gid least) const;
  // The layout with `factor` rows for each of these: cells to scalar unknowns.
  Layout scaled(int factor) const;

 private:
  Layout(Comm comm, std::shared_ptr<const std::vector<Gid>> starts);

  Comm comm_;
  std::shared_ptr<const std::vector<Gid>> starts_;
  Gid first_ = 0;
  Index size_ = 0;
};

}  // namespace caprock
