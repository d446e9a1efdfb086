#!/usr/bin/env bash
# Runs the benchmarks against the release build.
set -euo pipefail
cd "$(dirname "$0")/../.."

build/sinew bench

echo
SINEW_CORPUS=$(realpath -m "${SINEW_CORPUS:-../shared/corpus}") \
  LUA_PATH="scripts/?.lua;scripts/?/init.lua;tests/?.lua;;" LUA_CPATH="build/lua/?.so;;" lua5.4 tests/bench/ik.lua "$@"

echo
build/sinew run tests/bench/live.lua

echo
if pkg-config --exists orocos-kdl eigen3 && command -v g++ >/dev/null; then
  mkdir -p build/tests
  g++ -O2 -Wall -Wextra -Iengine/include tests/bench/kdl.cpp build/libsinew.a \
    $(pkg-config --cflags --libs orocos-kdl eigen3 | sed 's/-I/-isystem /g') -o build/tests/kdl
  build/tests/kdl
else
  echo "Skipped the comparison with Orocos KDL. For it, run: tools/packages.sh kdl"
fi
