#!/usr/bin/env bash
# Times `files seal` and `files open` in a 64 MiB heap beside cp. Build the jar first.
# Usage: samples/files-benchmark.sh [MIB [ROUNDS]]. It needs three times MIB in $TMPDIR.
set -euo pipefail
jar=$(dirname "$0")/../cli/target/tenure.jar
mib=${1:-2048}
rounds=${2:-3}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

files() { java -Xmx64m -jar "$jar" files "$@" --keys "$work/keys"; }
cp_and_sync() { cp --reflink=never "$1" "$2" && sync "$2"; }
timed() {
  local label=$1 start millis
  shift
  sync -f "$work"
  start=$(date +%s%N)
  "$@" >/dev/null
  millis=$((($(date +%s%N) - start) / 1000000 + 1))
  printf '%-12s %6d ms %6d MiB/s\n' "$label" "$millis" $((mib * 1000 / millis))
}

head -c "${mib}M" /dev/urandom >"$work/big"
files track "$work/big" >/dev/null
for ((round = 1; round <= rounds; round++)); do
  timed cp cp --reflink=never "$work/big" "$work/copy"
  rm "$work/copy"
  timed 'cp and sync' cp_and_sync "$work/big" "$work/copy"
  rm "$work/copy"
  timed seal files seal "$work/big" "$work/sealed"
  timed open files open "$work/sealed" "$work/opened"
  cmp "$work/big" "$work/opened/big"
  rm -r "$work/sealed" "$work/opened"
done
