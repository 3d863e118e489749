#!/usr/bin/env bash
# What takes too long for every change. CONTRIBUTING.md says what it is.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/steps.sh

# The npm that runs this script. The one on PATH would be an old one that a dev dependency brings.
npm() { node "$npm_execpath" "$@"; }
export -f npm

step 'npm run -s test:scale'
step 'FRESHET_EXCLUSIVE=1 npm run -s test:browser'

runs=()
for engine in webkit firefox chromium; do
  runs+=(
    "FRESHET_BROWSER=$engine npm run -s soak:deploys -- --deploys 100"
    "FRESHET_BROWSER=$engine npm run -s soak -- --calls 5000"
    "FRESHET_BROWSER=$engine npm run -s soak -- --calls 5000 --users nobody"
    "FRESHET_BROWSER=$engine npm run -s soak:outbox -- --writes 5000"
    "FRESHET_BROWSER=$engine npm run -s soak:outbox -- --writes 5000 --users nobody"
    "FRESHET_BROWSER=$engine npm run -s parity -- --scenarios 1000"
  )
done
side_by_side 2 "${runs[@]}" 'npm run -s soak -- --calls 5000 --users both'

finish
