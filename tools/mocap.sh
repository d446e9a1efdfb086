#!/usr/bin/env bash
# Downloads the ACCAD takes into a folder, and checks each against tools/mocap.sha256: mocap.sh FOLDER
# MOCAP_URL names a mirror. Files that are there already and whole are left alone.
set -euo pipefail

commit=a2f796d7b3a2e7e8b8f81b0a0094b415b5391cec
url=${MOCAP_URL:-https://raw.githubusercontent.com/mathiasVoelcker/Trabalho2PSB/$commit/bvh}
sums=$(realpath "$(dirname "$0")/mocap.sha256")
mkdir -p -- "$1"
cd -- "$1"
trap 'rm -f .part' EXIT

is_whole() { [[ -f $2 && $(sha256sum <"$2") == "$1  -" ]]; }

cat >CREDIT.txt <<END
Motion capture from the Open Motion Project, ACCAD, The Ohio State University.
Licence: Creative Commons Attribution 3.0 (CC BY 3.0), https://creativecommons.org/licenses/by/3.0/
Unchanged copies of bvh/ in github.com/mathiasVoelcker/Trabalho2PSB at commit $commit.
Pass this credit on with the files, and with whatever you make from them.
END

count=0
total=$(wc -l <"$sums")
while read -r sum name; do
  count=$((count + 1))
  is_whole "$sum" "$name" && continue
  echo "[$count/$total] $name" >&2
  curl --fail --silent --show-error --location --retry 2 --output .part -- "${url%/}/$name" || {
    echo "$name: cannot download it from $url" >&2
    exit 1
  }
  is_whole "$sum" .part || {
    echo "$name: what came from $url does not have the right checksum" >&2
    exit 1
  }
  mv .part "$name"
done <"$sums"

echo "$total takes are in $1."
cat CREDIT.txt
