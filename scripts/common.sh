# shellcheck shell=bash
# Shared by the scripts and by .ci/run. Leaves the shell in the checkout's top folder.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
build=${CAPROCK_BUILD:-$root/build}

# Files that wrap Trilinos take up to 3 GB each to compile.
jobs=$(awk -v cores="$(nproc)" '/^MemTotal/ { n = int($2 / 3000000)
  print (n < 1 ? 1 : n < cores ? n : cores) }' /proc/meminfo)
jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$jobs}

# Lets Open MPI run as root, in a container, and with more ranks than cores.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 \
  OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_btl_vader_single_copy_mechanism=none \
  OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader

# configure FOLDER [CMAKE ARGUMENTS...]. A folder that exists keeps its generator.
configure() {
  CMAKE_GENERATOR=Ninja cmake --log-level=WARNING -S "$root" -B "$1" "${@:2}"
}

# compile FOLDER [TARGETS...]
compile() {
  cmake --build "$1" --parallel "$jobs" ${2:+--target} "${@:2}"
}

# run_tests FOLDER [CTEST ARGUMENTS...]
run_tests() {
  ctest --test-dir "$1" --parallel "$(nproc)" --output-on-failure --no-tests=error "${@:2}"
}

# Runs the interpreter that sees Debian's Python packages, on the package and library of the build.
built_python() {
  PYTHONPATH=$root/python CAPROCK_LIBRARY=$build/libcaprock.so /usr/bin/python3 -B "$@"
}
