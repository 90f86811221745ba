"""A host under the settings of real jobs: bound threads, forks, launchers and limits on memory.

Each test runs job_host.c, which checks every solution against the exact one. With CAPROCK_OTHER_MPI
set, that host was built with another MPI than Caprock.
"""

import os
import re
import subprocess
import unittest
from concurrent.futures import ThreadPoolExecutor

HOST = os.environ["CAPROCK_HOST"]
MPIEXEC = os.environ.get("CAPROCK_MPIEXEC", "mpiexec")
OTHER_MPI = "CAPROCK_OTHER_MPI" in os.environ
SANITIZED = os.environ.get("CAPROCK_SANITIZED") == "1"
MUELU = "create:preconditioner=muelu", "solve"


def run(*steps, before=(), code=0, **variables):
    plain = {name: value for name, value in os.environ.items() if not name.startswith("OMP_")}
    done = subprocess.run(
        [*before, HOST, *steps],
        env={**plain, "OMP_WAIT_POLICY": "passive", **variables},
        capture_output=True,
        text=True,
        timeout=200,
        check=False,
    )
    assert (done.returncode, done.stderr) == (code, ""), (steps, variables, done)
    return done.stdout


def threads(*steps, **variables):
    return int(re.search(r"threads=(\d+)", run(*steps, **variables))[1])


@unittest.skipIf(OTHER_MPI, "needs Caprock's own MPI")
class Threads(unittest.TestCase):
    def setUp(self):
        self.unbound = threads("create", "solve")
        if self.unbound == 1:
            self.skipTest("one core cannot show a loss of threads")

    def test_binding_loses_no_threads(self):
        for variables in [
            {"OMP_PROC_BIND": "true"},
            {"OMP_PROC_BIND": "spread", "OMP_PLACES": "cores"},
            {"OMP_PLACES": "threads"},
        ]:
            self.assertEqual(threads("create", "solve", **variables), self.unbound, variables)
        steps = "mpi_funneled", "create_mpi", "solve", "mpi_finalize"
        self.assertEqual(threads(*steps, OMP_PROC_BIND="close"), self.unbound)

    def test_threads_that_would_share_a_core_are_not_started(self):
        core = min(os.sched_getaffinity(0))
        many = {"OMP_NUM_THREADS": "8"}
        self.assertEqual(threads("create", "solve", OMP_PLACES=f"{{{core}}}", **many), 1)
        pinned = "taskset", "-c", str(core)
        self.assertEqual(threads("create", "solve", before=pinned, OMP_PROC_BIND="true", **many), 1)

    def test_the_thread_level_of_mpi(self):
        for create, count in ("create", 1), ("create_mpi", 1), ("create_mpi:threads=2", 2):
            self.assertEqual(threads("mpi_single", create, "solve", "mpi_finalize"), count)


@unittest.skipIf(OTHER_MPI, "needs Caprock's own MPI")
class Forks(unittest.TestCase):
    # The leak checker cannot search the stacks of threads that a child has lost.
    UNCHECKED = {"LSAN_OPTIONS": "detect_leaks=0"}

    def test_children_and_grandchildren_get_the_same_bits(self):
        new = "create:threads=2", "solve"
        lines = run(*new, "fork", "solve", *new, "fork", *new, **self.UNCHECKED).splitlines()
        self.assertEqual(lines, [lines[0]] * 4)

    def test_after_caprock_has_started_mpi(self):
        lines = run(*MUELU, "fork", "solve", *MUELU, "partition", **self.UNCHECKED)
        self.assertEqual(lines.count("solved"), 3)


@unittest.skipIf(OTHER_MPI, "needs Caprock's own MPI")
class SerialHostsThatNeedMpi(unittest.TestCase):
    def test_the_environment_stays_and_mpirun_still_works(self):
        for launcher in (), (MPIEXEC, "-n", "1"):
            steps = "environment:before", *MUELU, "environment:after"
            lines = run(*steps, before=launcher).splitlines()
            before, after = (
                sorted(line.removeprefix(when) for line in lines if line.startswith(when))
                for when in ("before:", "after:")
            )
            self.assertGreater(len(before), 3)
            self.assertEqual(after, before)
        job = f"run:{MPIEXEC} -n 2 {HOST} mpi_funneled create_mpi solve mpi_finalize"
        self.assertEqual(run("create", "partition", job).count("solved"), 2)

    def test_only_some_processes_of_a_job_start_it(self):
        others = MPIEXEC, "-n", "2", HOST, "create", "solve", ":", "-n", "1"
        self.assertEqual(run(*MUELU, "partition", before=others).count("solved"), 3)

    def test_many_at_once(self):
        with ThreadPoolExecutor(6) as pool:
            outputs = list(pool.map(lambda _: run(*MUELU), range(6)))
        self.assertEqual("".join(outputs).count("solved"), 6)


@unittest.skipIf(OTHER_MPI or SANITIZED, "needs Caprock's own MPI, and no sanitizer")
class MemoryLimits(unittest.TestCase):
    """The limits are megabytes beyond what the process has. A solve needs about 20."""

    def test_the_host_keeps_what_caprock_does_not_use(self):
        solve = "create:threads=1", "solve"
        for limit in "limit_data", "limit_addresses":
            run(f"{limit}:1200", *solve, "malloc:1100")
            run(f"{limit}:100", *solve, "malloc:50")

    def test_a_limit_that_is_set_later_finds_no_reservation(self):
        show = "run:grep VmData /proc/$PPID/status"
        lines = run(show, "create:threads=1", "solve", show)
        before, after = map(int, re.findall(r"VmData:\s*(\d+) kB", lines))
        self.assertLess(after - before, 50_000)

    def test_threads_whose_stacks_do_not_fit_are_not_started(self):
        self.assertEqual(
            run("limit_data:60", "create:threads=64", "solve"), run("create:threads=64", "solve")
        )
        two = "create:threads=2", "solve"
        for size in "512M", "1 g", "400000":
            self.assertEqual(run("limit_data:200", *two, OMP_STACKSIZE=size), run(*two))

    def test_gmres_takes_only_the_vectors_that_it_uses(self):
        # A whole basis would add 26 megabytes at the default restart, and 640 at the longest.
        for limit in "limit_data", "limit_addresses":
            run(f"{limit}:36", "create:threads=1 krylov=gmres", "solve")
            run(f"{limit}:100", "create:threads=1 krylov=gmres restart=1000", "solve")

    def test_too_little_gives_a_status(self):
        self.assertIn("memory", run("limit_data:3", "create", "solve", code=1))


@unittest.skipUnless(OTHER_MPI, "needs a host that was built with another MPI")
class AnotherMpi(unittest.TestCase):
    def assert_refused(self, *steps):
        message = r"the host's MPI \(MPICH.*\) is not .* built with \(Open MPI v[\d.]+\)"
        self.assertRegex(run(*steps, code=1), message)

    def test_its_communicators_are_refused(self):
        self.assert_refused("mpi_funneled", "create_mpi")

    def test_what_needs_mpi_is_refused(self):
        for start in (), ("mpi_funneled",):
            self.assert_refused(*start, "create", "partition")
            self.assert_refused(*start, "create:preconditioner=muelu", "solve")

    def test_a_serial_solver_that_needs_no_mpi_works(self):
        self.assertIn("solved", run("mpi_funneled", "create", "solve", "mpi_finalize"))


if __name__ == "__main__":
    unittest.main(verbosity=2)
