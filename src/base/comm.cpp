#include "base/comm.hpp"

#include <mpi.h>

#include <climits>

#include "base/assert.hpp"
#include "base/cores.hpp"
#include "base/mpi_library.hpp"

namespace caprock {
namespace {

constexpr int kExchangeTag = 1;
constexpr Size kLongestMessage = Size{1} << 30;  // MPI counts bytes in an int

void check(int code) {
  if (code == MPI_SUCCESS) return;
  char reason[MPI_MAX_ERROR_STRING] = "";
  int length = 0;
  MPI_Error_string(code, reason, &length);
  // There is no telling the other ranks through a communicator that has failed.
  throw Error(CAPROCK_ERROR_COMMUNICATOR, text("MPI failed: ", reason), true);
}

MPI_Op mpi_op(Comm::Op op) {
  if (op == Comm::Op::sum) return MPI_SUM;
  return op == Comm::Op::min ? MPI_MIN : MPI_MAX;
}

// MPI aborts on a handle that is no communicator, so this looks at it first.
bool is_communicator(int fortran_handle) {
#ifdef MPICH_VERSION
  // In MPICH and its descendants (Intel MPI, Cray MPICH, MVAPICH), a handle is a set of bit fields,
  // and is negative for most communicators that the host has made. Bits 26 to 29 give the kind of
  // object, and the top two are zero only in a null handle.
  if constexpr (std::is_integral_v<MPI_Comm>) {
    const auto kind = [](int handle) { return static_cast<unsigned>(handle) >> 26 & 15; };
    return kind(fortran_handle) == kind(MPI_Comm_c2f(MPI_COMM_WORLD)) &&
           static_cast<unsigned>(fortran_handle) >> 30 != 0;
  }
#endif
  // Open MPI looks the handle up in a table, and gives a null pointer for one that is not in it.
  MPI_Comm comm = MPI_Comm_f2c(fortran_handle);
  return comm != MPI_COMM_NULL && comm != MPI_Comm{};
}

// This rank's cores, and no more than an equal share of those that its node's ranks have in all.
int share_of_cores(MPI_Comm comm) {
  static const int quota = cpu_quota("");
  cpu_set_t cores = team_affinity();
  const int own = CPU_COUNT(&cores);
  int ranks_on_node = 1;
  if (comm != MPI_COMM_NULL) {
    MPI_Comm node = MPI_COMM_NULL;
    check(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
    MPI_Comm_size(node, &ranks_on_node);
    MPI_Allreduce(MPI_IN_PLACE, &cores, sizeof cores, MPI_BYTE, MPI_BOR, node);
    MPI_Comm_free(&node);
  }
  return std::max(1, std::min(own, std::min(CPU_COUNT(&cores), quota) / ranks_on_node));
}

// MPI_THREAD_SINGLE, which plain MPI_Init gives, is the host's promise to MPI of no other threads.
bool mpi_allows_threads() {
  int level = MPI_THREAD_FUNNELED;
  if (mpi_is_running()) MPI_Query_thread(&level);
  return level != MPI_THREAD_SINGLE;
}

}  // namespace

struct Comm::State {
  MPI_Comm comm = MPI_COMM_NULL;
  int cores = 0;
  int unchecked = 0;  // the number of open Unchecked scopes
  Traffic traffic;
  std::vector<MPI_Request> requests;

  ~State() {
    if (comm != MPI_COMM_NULL && mpi_is_running()) MPI_Comm_free(&comm);
  }

  // The lowest rank that has failed, or INT_MAX. `own` is this rank if it has, and else INT_MAX.
  int first_failed(int own) {
    ++traffic.reductions;
    check(MPI_Allreduce(MPI_IN_PLACE, &own, 1, MPI_INT, MPI_MIN, comm));
    return own;
  }

  // Broadcasts the error of `rank`. `own` is null on the ranks that have none.
  Error error_of(int rank, const Error* own) const {
    struct {
      int status;
      char message[2044];
    } packet{};
    if (own != nullptr) {
      packet.status = own->status();
      std::string_view(own->what()).copy(packet.message, sizeof packet.message - 1);
    }
    check(MPI_Bcast(&packet, sizeof packet, MPI_BYTE, rank, comm));
    return {packet.status, text("rank ", rank, ": ", packet.message), true};
  }
};

Comm::Comm() : state_(std::make_shared<State>()) {}

Comm Comm::duplicate(int fortran_handle) {
  require_matching_mpi();
  if (!mpi_is_running()) {
    fail(CAPROCK_ERROR_COMMUNICATOR, "MPI is not running: call MPI_Init first, or caprock_create. ",
         "Caprock's MPI is ", mpi_library_name());
  }
  if (!is_communicator(fortran_handle)) {
    fail(CAPROCK_ERROR_COMMUNICATOR, "handle ", fortran_handle, " is null or not a communicator");
  }
  MPI_Comm given = MPI_Comm_f2c(fortran_handle);
  int inter = 0;
  MPI_Comm_test_inter(given, &inter);
  if (inter != 0) fail(CAPROCK_ERROR_COMMUNICATOR, "an intercommunicator cannot hold a matrix");
  Comm comm;
  check(MPI_Comm_dup(given, &comm.state_->comm));
  MPI_Comm_set_errhandler(comm.state_->comm, MPI_ERRORS_RETURN);
  MPI_Comm_rank(comm.state_->comm, &comm.rank_);
  MPI_Comm_size(comm.state_->comm, &comm.size_);
  comm.state_->cores = share_of_cores(comm.state_->comm);
  return comm;
}

bool Comm::uses_mpi() const { return state_->comm != MPI_COMM_NULL; }
bool Comm::usable() const { return !uses_mpi() || mpi_is_running(); }
int Comm::fortran_handle() const { return static_cast<int>(MPI_Comm_c2f(state_->comm)); }
const Traffic& Comm::traffic() const { return state_->traffic; }

int Comm::cores_per_rank() const {
  if (state_->cores == 0) state_->cores = share_of_cores(MPI_COMM_NULL);
  return mpi_allows_threads() ? state_->cores : 1;
}

void Comm::checkpoint() const {
  if (size_ == 1 || state_->unchecked > 0) return;
  const int failed = state_->first_failed(INT_MAX);
  if (failed != INT_MAX) throw state_->error_of(failed, nullptr);
}

Error Comm::agree(const Error& own) const {
  if (own.agreed()) return own;
  if (size_ == 1) {
    return {own.status(), uses_mpi() ? text("rank 0: ", own.what()) : own.what(), true};
  }
  return state_->error_of(state_->first_failed(rank_), &own);
}

void Comm::together(FunctionRef<void()> work) const {
  const int outer = std::exchange(state_->unchecked, 0);
  try {
    work();
    checkpoint();
  } catch (...) {
    state_->unchecked = outer;
    throw agree(current_error());
  }
  state_->unchecked = outer;
}

Comm::Unchecked::Unchecked(const Comm& comm) : comm_(comm) {
  comm.checkpoint();
  ++comm.state_->unchecked;
}

Comm::Unchecked::~Unchecked() { --comm_.state_->unchecked; }

bool Comm::begin_collective() const {
  if (size_ == 1) return false;
  checkpoint();
  ++state_->traffic.reductions;
  return true;
}

void Comm::reduce(double* values, int count, Op op) const {
  if (!begin_collective()) return;
  check(MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, mpi_op(op), state_->comm));
}

void Comm::reduce(Gid* values, int count, Op op) const {
  if (!begin_collective()) return;
  check(MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_INT64_T, mpi_op(op), state_->comm));
}

void Comm::broadcast(void* data, Size bytes, int root) const {
  if (!begin_collective()) return;
  for (Size done = 0; done < bytes; done += kLongestMessage) {
    const int piece = static_cast<int>(std::min(kLongestMessage, bytes - done));
    check(MPI_Bcast(static_cast<char*>(data) + done, piece, MPI_BYTE, root, state_->comm));
  }
}

void Comm::broadcast(std::string& text, int root) const {
  Size length = text.size();
  broadcast(&length, sizeof length, root);
  text.resize(length);
  broadcast(text.data(), length, root);
}

void Comm::gather_bytes(const void* value, Size bytes, void* values) const {
  if (!begin_collective()) {
    std::memcpy(values, value, bytes);
    return;
  }
  const int count = static_cast<int>(bytes);
  check(MPI_Allgather(value, count, MPI_BYTE, values, count, MPI_BYTE, state_->comm));
}

void Comm::start_exchange(const std::vector<Link>& sends, const void* outgoing,
                          const std::vector<Link>& receives, void* incoming,
                          Size item_bytes) const {
  State& state = *state_;
  CAPROCK_ASSERT(state.requests.empty());  // the last exchange has been finished
  state.requests.reserve(sends.size() + receives.size());
  checkpoint();
  const auto in_pieces = [&](const Link& link, const auto& post) {
    const Size end = (Size(link.offset) + link.count) * item_bytes;
    for (Size at = link.offset * item_bytes; at < end; at += kLongestMessage) {
      post(at, static_cast<int>(std::min(kLongestMessage, end - at)),
           &state.requests.emplace_back());
    }
  };
  const auto* from = static_cast<const char*>(outgoing);
  auto* to = static_cast<char*>(incoming);
  char* from_self = nullptr;
  for (const Link& link : receives) {
    if (link.rank == rank_) {
      from_self = to + link.offset * item_bytes;
      continue;
    }
    in_pieces(link, [&](Size at, int bytes, MPI_Request* request) {
      check(MPI_Irecv(to + at, bytes, MPI_BYTE, link.rank, kExchangeTag, state.comm, request));
    });
  }
  for (const Link& link : sends) {
    if (link.rank == rank_) {
      if (from_self != nullptr) {
        std::copy_n(from + link.offset * item_bytes, link.count * item_bytes, from_self);
      }
      continue;
    }
    in_pieces(link, [&](Size at, int bytes, MPI_Request* request) {
      check(MPI_Isend(from + at, bytes, MPI_BYTE, link.rank, kExchangeTag, state.comm, request));
      ++state.traffic.messages;
      state.traffic.bytes += bytes;
    });
  }
}

void Comm::finish_exchange() const {
  std::vector<MPI_Request>& requests = state_->requests;
  if (requests.empty()) return;
  const int code =
      MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  requests.clear();
  check(code);
}

std::vector<Link> Comm::matching_receives(const std::vector<Link>& sends) const {
  std::vector<Index> outgoing(size_, 0);
  for (const Link& link : sends) outgoing[link.rank] = link.count;
  std::vector<Index> incoming = outgoing;
  if (begin_collective()) {
    check(MPI_Alltoall(outgoing.data(), 1, MPI_INT32_T, incoming.data(), 1, MPI_INT32_T,
                       state_->comm));
  }
  std::vector<Link> receives;
  Index offset = 0;
  for (int rank = 0; rank < size_; ++rank) {
    if (incoming[rank] == 0) continue;
    receives.push_back({rank, offset, incoming[rank]});
    offset = to_index(Gid{offset} + incoming[rank], "received items");
  }
  return receives;
}

}  // namespace caprock
