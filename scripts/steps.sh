# For .ci/run and test-release.sh. A step that fails stops no other, and `finish` then fails.
export NO_COLOR=1
STEPS=$(mktemp -d)
export STEPS
trap 'rm -r "$STEPS"' EXIT

# Runs a command line, and notes its outcome and its time.
step() {
  local started=$SECONDS outcome=passed
  echo "== $1"
  bash -euo pipefail -c "$1" </dev/null || outcome=FAILED
  printf '%s %5d s  %s\n' "$outcome" $((SECONDS - started)) "$1" >>"$STEPS/outcomes"
}

# The same, with its output in one piece at its end.
quiet_step() {
  local log
  log=$(mktemp "$STEPS/log.XXXXXX")
  step "$1" >"$log" 2>&1
  cat "$log"
}
export -f step quiet_step

# Runs command lines, so many at a time, in their order. Give the longest first.
side_by_side() {
  printf '%s\0' "${@:2}" | xargs -0 -n 1 -P "$1" bash -c 'quiet_step "$1"' -
}

finish() {
  echo "== $SECONDS s in all"
  cat "$STEPS/outcomes"
  ! grep -q '^FAILED' "$STEPS/outcomes"
}
