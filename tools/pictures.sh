#!/usr/bin/env bash
# Draws the pictures in the README and the docs.
set -euo pipefail
cd "$(dirname "$0")/.."

# NAME SIZE SECONDS SCRIPT [more options]
picture() { build/sinew run --headless --screenshot "docs/pictures/$1.png" --size "$2" --seconds "$3" "${@:4}"; }

picture mannequin 1200x340 0 tools/pictures/lineup.lua
picture ik 900x520 0.5 scripts/examples/ik.lua -- --solver optimize
picture style 1000x520 0.5 scripts/examples/ik.lua -- --solver style
build/sinew train mannequin -o build/mannequin.model --effort 0.1 --plot docs/pictures/loss.png
picture terrain 900x400 3.25 scripts/examples/terrain.lua
picture skinning 1100x600 5 scripts/examples/skinning.lua
picture playground 1200x520 5.72 tools/pictures/playground.lua --input scripts/examples/playground/route.txt
picture path 900x440 7.2 scripts/examples/path.lua
picture strafe 900x440 1.62 scripts/examples/strafe.lua --input tools/pictures/strafe.txt
picture layers 1000x380 1.68 scripts/examples/layers.lua
picture avoidance 1000x560 6.5 scripts/examples/avoidance.lua
picture interaction 900x440 4.02 scripts/examples/interaction.lua
picture crowd 1200x560 5 scripts/examples/crowd.lua
picture inspector 1280x720 13 scripts/examples/playground.lua --input scripts/examples/playground/route.txt --inspect
picture trackers 900x440 2.2 scripts/examples/trackers.lua --input tools/pictures/trackers.txt
build/sinew run tools/pictures/tools.lua -- docs/pictures
build/sinew run tools/pictures/loop.lua -- docs/pictures/loop.gif
picture matching 1280x720 5.3 scripts/examples/matching.lua --input tools/pictures/matching.txt --inspect
picture motion_graph 1000x480 13 scripts/examples/motion_graph.lua -- --mode eight
build/sinew graph mannequin --tag locomotion -o build/graph.lua --matrix docs/pictures/matrix.png --size 700
