#!/usr/bin/env bash
# Draws the pictures in the README and the docs.
set -euo pipefail
cd "$(dirname "$0")/.."

# NAME SIZE SECONDS SCRIPT [more options]
picture() { build/sinew run --headless --screenshot "docs/pictures/$1.png" --size "$2" --seconds "$3" "${@:4}"; }

picture mannequin 1200x340 0 tools/pictures/lineup.lua
picture ik 900x520 0.5 scripts/examples/ik.lua -- --solver optimize
picture terrain 900x400 2.8 scripts/examples/terrain.lua
picture skinning 1100x600 5 scripts/examples/skinning.lua
