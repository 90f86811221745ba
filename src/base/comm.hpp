// The ranks of one solver. Without MPI it is a single rank, and MPI need not be running.
//
// An error on one rank must not leave the others waiting for its messages. So every communication
// starts with a checkpoint: a reduction in which each rank says whether it has failed. A rank that
// has thrown joins the others' next checkpoint from its catch block, and all then throw its error.
// Any code may therefore throw on one rank alone, provided that all ranks make the same calls on
// Comm and Halo in the same order. Iterations skip the checkpoints (Comm::Unchecked), and so must
// not throw.
//
// Copies of a Comm share one MPI communicator, which the last of them frees. All buffers belong to
// the caller.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "base/array.hpp"
#include "base/error.hpp"

namespace caprock {

// What this rank has sent since the solver was made.
struct Traffic {
  Gid messages = 0;
  Gid bytes = 0;
  Gid reductions = 0;  // and other collective calls
};

// One message of a neighbour exchange: `count` items from item `offset` of a buffer.
struct Link {
  int rank;
  Index offset;
  Index count;
};

class Comm {
 public:
  enum class Op { sum, min, max };

  Comm();  // this process alone
  // Collective. A duplicate of the host's communicator, given as its Fortran handle.
  static Comm duplicate(int fortran_handle);

  int rank() const { return rank_; }
  int size() const { return size_; }
  bool uses_mpi() const;
  bool usable() const;  // false after MPI_Finalize
  int fortran_handle() const;
  // The cores that this rank's threads may use without oversubscribing its node or its CPU quota;
  // 1 if MPI runs at the level MPI_THREAD_SINGLE.
  int cores_per_rank() const;
  const Traffic& traffic() const;

  // Throws the lowest failing rank's error on every rank, if any rank has one.
  void checkpoint() const;
  // For a catch block. Joins the other ranks' next checkpoint, unless `own` came out of one, and
  // returns the error that all ranks now share.
  Error agree(const Error& own) const;
  // Runs `work`; if it throws on any rank, every rank throws the same agreed Error, and may go on.
  void together(FunctionRef<void()> work) const;

  // While it lives, communication skips the checkpoints, which saves a reduction each time.
  class Unchecked {
   public:
    explicit Unchecked(const Comm& comm);
    ~Unchecked();
    Unchecked(const Unchecked&) = delete;
    Unchecked& operator=(const Unchecked&) = delete;

   private:
    const Comm& comm_;
  };

  // MPI_Allreduce, in place.
  void reduce(double* values, int count, Op op) const;
  void reduce(Gid* values, int count, Op op) const;
  template <class T>
  T reduce(T value, Op op) const {
    std::conditional_t<std::is_floating_point_v<T>, double, Gid> wide = value;
    reduce(&wide, 1, op);
    return static_cast<T>(wide);
  }
  template <class T>
  T sum(T value) const {
    static_assert(sizeof(T) == 8, "sum as Gid or double, which do not overflow");
    return reduce(value, Op::sum);
  }
  template <class T>
  T min(T value) const {
    return reduce(value, Op::min);
  }
  template <class T>
  T max(T value) const {
    return reduce(value, Op::max);
  }
  bool any(bool value) const { return max(value ? 1 : 0) != 0; }
  bool all(bool value) const { return !any(!value); }

  void broadcast(void* data, Size bytes, int root) const;
  void broadcast(std::string& text, int root) const;
  // MPI_Allgather: one value from each rank, on every rank.
  template <class T>
  std::vector<T> gather(const T& value) const {
    std::vector<T> values(size_);
    gather_bytes(&value, sizeof(T), values.data());
    return values;
  }

  // Starts a neighbour exchange of items of `item_bytes` each. `sends` are runs of `outgoing`, and
  // `receives` are runs of `incoming`. Both buffers must stay untouched until finish_exchange(),
  // and only one exchange may be under way.
  void start_exchange(const std::vector<Link>& sends, const void* outgoing,
                      const std::vector<Link>& receives, void* incoming, Size item_bytes) const;
  void finish_exchange() const;
  // The messages that this rank gets when every rank posts its `sends`, in the order of the ranks.
  std::vector<Link> matching_receives(const std::vector<Link>& sends) const;

 private:
  struct State;
  void gather_bytes(const void* value, Size bytes, void* values) const;
  bool begin_collective() const;

  std::shared_ptr<State> state_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace caprock
