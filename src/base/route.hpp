// Sends items to the ranks that the sender chooses, and answers back. Where the receiver chooses,
// use a Halo.
#pragma once

#include "base/comm.hpp"

namespace caprock {

class Route {
 public:
  // Item i goes to rank destination[i]. Items arrive ordered by sender, then as they were given.
  Route(Comm comm, const int* destination, Index items);

  Index sent() const { return static_cast<Index>(slot_.size()); }
  Index received() const { return received_; }

  template <class T>
  Array<T> send(const T* items, int width = 1) const {
    Array<T> packed(slot_.size() * width);
    Array<T> arrived(Size(received_) * width);
    for (Size i = 0; i < slot_.size(); ++i) {
      std::copy_n(items + i * width, width, &packed[Size(slot_[i]) * width]);
    }
    comm_.start_exchange(sends_, packed.data(), receives_, arrived.data(), sizeof(T) * width);
    comm_.finish_exchange();
    return arrived;
  }

  // One answer for each item received; returns the answers to the items sent, in their order.
  template <class T>
  Array<T> reply(const T* answers, int width = 1) const {
    Array<T> packed(slot_.size() * width);
    Array<T> ordered(packed.size());
    comm_.start_exchange(receives_, answers, sends_, packed.data(), sizeof(T) * width);
    comm_.finish_exchange();
    for (Size i = 0; i < slot_.size(); ++i) {
      std::copy_n(&packed[Size(slot_[i]) * width], width, &ordered[i * width]);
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
