// The communicator layer alone. It needs no Trilinos, so it is built with each MPI library.
#include <gtest/gtest.h>
#include <mpi.h>

#include "base/comm.hpp"

namespace {

using caprock::Comm;
using caprock::Gid;

int world_rank() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

int world_size() {
  int size = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  return size;
}

// Every way in which hosts make communicators. There are more of them than MPICH keeps in its first
// table, past which its handles take another form.
std::vector<MPI_Comm> made_by_a_host() {
  std::vector<MPI_Comm> made(40, MPI_COMM_NULL);
  int size = world_size();
  int periodic = 0;
  MPI_Group group = MPI_GROUP_NULL;
  MPI_Comm_group(MPI_COMM_WORLD, &group);
  MPI_Comm_split(MPI_COMM_WORLD, world_rank() % 2, -world_rank(), made.data());
  MPI_Cart_create(MPI_COMM_WORLD, 1, &size, &periodic, 0, &made[1]);
  MPI_Comm_create(MPI_COMM_WORLD, group, &made[2]);
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &made[3]);
  for (size_t k = 4; k < made.size(); ++k) MPI_Comm_dup(MPI_COMM_WORLD, &made[k]);
  MPI_Group_free(&group);
  return made;
}

void expect_same_ranks(MPI_Comm given) {
  int rank = 0;
  int size = 0;
  MPI_Comm_rank(given, &rank);
  MPI_Comm_size(given, &size);
  const Comm comm = Comm::duplicate(MPI_Comm_c2f(given));
  EXPECT_EQ(comm.rank(), rank);
  EXPECT_EQ(comm.size(), size);
  EXPECT_EQ(comm.sum(Gid{rank}), size * (size - 1) / 2);
  // The duplicate's own handle is what Trilinos is given.
  EXPECT_EQ(Comm::duplicate(comm.fortran_handle()).size(), size);
}

int status_of(caprock::FunctionRef<void()> work) {
  try {
    work();
  } catch (const caprock::Error& error) {
    return error.status();
  }
  return CAPROCK_OK;
}

TEST(Communicator, EveryKindThatAHostMakesIsTaken) {
  expect_same_ranks(MPI_COMM_WORLD);
  expect_same_ranks(MPI_COMM_SELF);
  std::vector<MPI_Comm> made = made_by_a_host();
  for (const size_t k : {0, 1, 2, 3, 4, 39}) expect_same_ranks(made[k]);
  for (MPI_Comm& comm : made) MPI_Comm_free(&comm);
}

TEST(Communicator, WhatIsNoCommunicatorIsRefused) {
  for (const int handle : {int{MPI_Comm_c2f(MPI_COMM_NULL)}, -1, -77, 123456789, INT32_MIN}) {
    EXPECT_EQ(status_of([&] { Comm::duplicate(handle); }), CAPROCK_ERROR_COMMUNICATOR) << handle;
  }
  if (world_size() == 1) return;
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm inter = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, world_rank() % 2, 0, &half);
  MPI_Intercomm_create(half, 0, MPI_COMM_WORLD, 1 - world_rank() % 2, 7, &inter);
  EXPECT_EQ(status_of([&] { Comm::duplicate(MPI_Comm_c2f(inter)); }), CAPROCK_ERROR_COMMUNICATOR);
  MPI_Comm_free(&inter);
  MPI_Comm_free(&half);
}

TEST(Communicator, CollectivesAndAnExchangeRoundARing) {
  const Comm comm = Comm::duplicate(MPI_Comm_c2f(MPI_COMM_WORLD));
  const int rank = comm.rank();
  const int size = comm.size();
  EXPECT_EQ(comm.max(0.5 * rank), 0.5 * (size - 1));
  EXPECT_EQ(comm.min(rank + 3), 3);
  EXPECT_EQ(comm.gather(10 * rank).back(), 10 * (size - 1));
  std::string words = rank == size - 1 ? "from the last" : "";
  comm.broadcast(words, size - 1);
  EXPECT_EQ(words, "from the last");

  const int previous = (rank + size - 1) % size;
  const std::vector<double> outgoing(rank + 1, rank);
  const std::vector<caprock::Link> sends{{(rank + 1) % size, 0, rank + 1}};
  const std::vector<caprock::Link> receives = comm.matching_receives(sends);
  ASSERT_EQ(receives.size(), 1U);
  std::vector<double> incoming(receives[0].count);
  comm.start_exchange(sends, outgoing.data(), receives, incoming.data(), sizeof(double));
  comm.finish_exchange();
  EXPECT_EQ(incoming, std::vector<double>(previous + 1, previous));
}

TEST(Communicator, OneRanksErrorReachesAll) {
  const Comm comm = Comm::duplicate(MPI_Comm_c2f(MPI_COMM_WORLD));
  const auto work = [&] {
    if (comm.rank() == comm.size() - 1) caprock::fail(CAPROCK_ERROR_VALUE, "bad");
    comm.sum(1.0);
  };
  EXPECT_EQ(status_of([&] { comm.together(work); }), CAPROCK_ERROR_VALUE);
  EXPECT_EQ(comm.sum(1.0), comm.size());
}

}  // namespace
