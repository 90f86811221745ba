#include "cli/ranks.hpp"

#include <caprock_mpi.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

namespace caprock::cli {
namespace {

constexpr Gid kPiece = 1 << 20;

// The marks of Open MPI, PMIx, MPICH and its kin, Slurm's srun, and Cray's launchers.
bool launched() {
  for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "PMI_ID",
                           "MV2_COMM_WORLD_RANK", "PALS_RANKID", "ALPS_APP_PE"}) {
    if (std::getenv(name) != nullptr) return true;
  }
  const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
  return tasks != nullptr && std::string_view(tasks) != "1";
}

}  // namespace

Error caught_error() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return {CAPROCK_ERROR_MEMORY, "there is not enough memory"};
  } catch (const std::exception& error) {
    return {CAPROCK_ERROR_INTERNAL, error.what()};
  }
}

Ranks Ranks::of_this_run() { return Ranks(launched()); }

Ranks::Ranks(bool mpi) : mpi_(mpi) {
  if (!mpi_) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
}

Ranks::~Ranks() {
  if (!mpi_) return;
  // A launcher ends all ranks once one has left with a status other than 0.
  std::fflush(nullptr);
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
}

int Ranks::create_solver(caprock_solver** solver) const {
  return mpi_ ? caprock_create_mpi(MPI_COMM_WORLD, solver) : caprock_create(solver);
}

void Ranks::abort_job(int exit_code) const {
  std::fflush(nullptr);
  if (size_ > 1) MPI_Abort(MPI_COMM_WORLD, exit_code);
}

double Ranks::max(double value) const {
  if (mpi_) MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  return value;
}

double Ranks::sum(double value) const {
  if (mpi_) MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return value;
}

std::uint32_t Ranks::bitwise_or(std::uint32_t bits) const {
  if (mpi_) MPI_Allreduce(MPI_IN_PLACE, &bits, 1, MPI_UINT32_T, MPI_BOR, MPI_COMM_WORLD);
  return bits;
}

void Ranks::together(FunctionRef<void()> work) const {
  int status = CAPROCK_OK;
  std::string message;
  try {
    work();
  } catch (...) {
    const Error error = caught_error();
    status = error.status();
    message = error.what();
  }
  const auto failed = static_cast<int>(-max(status == CAPROCK_OK ? -size_ : -rank_));
  if (failed == size_) return;
  if (mpi_) {
    int header[] = {status, static_cast<int>(message.size())};
    MPI_Bcast(header, 2, MPI_INT, failed, MPI_COMM_WORLD);
    status = header[0];
    message.resize(header[1]);
    MPI_Bcast(message.data(), header[1], MPI_CHAR, failed, MPI_COMM_WORLD);
  }
  throw Error(status, message, true);
}

void Ranks::gather_in_pieces(const double* values, Gid count,
                             FunctionRef<void(const double*, Gid)> take) const {
  if (!first()) {
    // The receiver stops at the first message of fewer than kPiece values, which may be empty.
    for (Gid done = 0; done <= count; done += kPiece) {
      const auto piece = static_cast<int>(std::min(kPiece, count - done));
      MPI_Ssend(values + done, piece, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD);
    }
    return;
  }
  take(values, count);
  std::vector<double> arrived(size_ > 1 ? kPiece : 0);
  for (int rank = 1; rank < size_; ++rank) {
    for (int piece = kPiece; piece == kPiece;) {
      MPI_Status status;
      MPI_Recv(arrived.data(), kPiece, MPI_DOUBLE, rank, 0, MPI_COMM_WORLD, &status);
      MPI_Get_count(&status, MPI_DOUBLE, &piece);
      take(arrived.data(), piece);
    }
  }
}

}  // namespace caprock::cli
