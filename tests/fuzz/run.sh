#!/usr/bin/env bash
# Fuzzes the readers side by side: run.sh SECONDS. Inputs that fail are kept in tests/fuzz/finds.
set -euo pipefail
cd "$(dirname "$0")/../.."
work=build/fuzz
formats=${FORMATS:-bvh gltf glb c3d trc asf amc}
mkdir -p $work/{bvh,gltf,glb,c3d,trc,asf,amc} tests/fuzz/finds

# The limit on unpacked size is lowered, so that files within it stay quick.
clang -std=c11 -g -O1 -D_GNU_SOURCE -DSN_MAX_UNPACKED_BYTES=3e7 -Iengine -Iengine/include \
  -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  engine/{core,simd,anim,ik,skin,synth,match,io}/*.c tests/fuzz/readers.c -ljansson -lm -o $work/readers
rm -f $work/*.log
LUA_PATH="tests/?.lua;;" build/sinew run tests/fuzz/seeds.lua -- $work

status=0
for format in $formats; do
  SINEW_FUZZ_PAIR=$work/$([[ $format == asf ]] && echo amc || echo asf)/seed \
    SINEW_FUZZ_FILE=$work/input.$format $work/readers $work/$format -max_total_time="$1" -timeout=20 -max_len=20000 \
    -artifact_prefix=tests/fuzz/finds/$format- >$work/$format.log 2>&1 &
done
for job in $(jobs -p); do wait "$job" || status=1; done
grep -E "^Done|ERROR|runtime error|Test unit written" $work/*.log
exit $status
