#!/usr/bin/env bash
# Tries a build against software that we did not write: the public Python client, and moto's S3 server.
# Needs a build (in PERILFLOW_DIST, default dist), and python3, 3.11 or later, with its venv module.
# Only the install uses the network.
set -euo pipefail
cd "$(dirname "$0")/../.."

export PERILFLOW_DIST="${PERILFLOW_DIST:-dist}"
if [ ! -f "$PERILFLOW_DIST/cli/main.js" ]; then
  echo "There is no build in $PERILFLOW_DIST. Run \"npm run build\" first." >&2
  exit 1
fi

# The copy is made last, so that an install that was cut short is done again.
if ! cmp -s test/interop/requirements.txt .venv/requirements.txt; then
  if ! python3 -m venv .venv; then
    echo 'This needs python3 with its venv module (on Debian and Ubuntu, the package python3-venv).' >&2
    exit 1
  fi
  .venv/bin/python -m pip install --quiet --disable-pip-version-check --no-compile -r test/interop/requirements.txt
  cp test/interop/requirements.txt .venv/requirements.txt
fi

exec node --test-reporter=spec test/interop/interop.mjs
