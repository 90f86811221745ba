// Sends items to the ranks that the sender chooses, and answers back. Where the receiver chooses,
// use a Halo.
#pragma once

#include "base/comm.hpp"

namespace caprock {

class Route {
 public:
  // Item i goes to rank destination[i]. Items arrive ordered by sender, then as they were given.
  // `destination` is not kept. This, send() and reply() are collective.
  Route(Comm comm, const int* destination, Index items);

  Index sent() const { return static_cast<Index>(slot_.size()); }
  Index received() const { return received_; }

  const std::vector<Link>& sends() const { return sends_; }  // ranges of packed()
  const std::vector<Link>& receives() const { return receives_; }

  // The items, of `width` values each, grouped by destination. Not collective.
  template <class T>
  Array<T> packed(const T* items, int width = 1) const {
    Array<T> grouped(slot_.size() * width);
    for (Size i = 0; i < slot_.size(); ++i) {
      std::copy_n(items + i * width, width, &grouped[Size(slot_[i]) * width]);
    }
    return grouped;
  }

  // Returns the items that this rank receives.
  template <class T>
  Array<T> send(const T* items, int width = 1) const {
    const Array<T> leaving = packed(items, width);
    Array<T> arrived(Size(received_) * width);
    comm_.start_exchange(sends_, leaving.data(), receives_, arrived.data(), sizeof(T) * width);
    comm_.finish_exchange();
    return arrived;
  }

  // One answer for each item received; returns the answers to the items sent, in their order.
  template <class T>
  Array<T> reply(const T* answers, int width = 1) const {
    Array<T> returned(slot_.size() * width);
    Array<T> ordered(returned.size());
    comm_.start_exchange(receives_, answers, sends_, returned.data(), sizeof(T) * width);
    comm_.finish_exchange();
    for (Size i = 0; i < slot_.size(); ++i) {
      std::copy_n(&returned[Size(slot_[i]) * width], width, &ordered[i * width]);
    }
    return ordered;
  }

 private:
  Comm comm_;
  Array<Index> slot_;  // of each item in the outgoing buffer
  std::vector<Link> sends_;
  std::vector<Link> receives_;
  Index received_ = 0;
};

}  // namespace caprock
