#!/usr/bin/env bash
# Builds the sdist, and the wheel from that, into dist/. Then it installs the wheel in a new
# environment outside the checkout, and finds a simulated seizure with each bundled model.
set -euo pipefail
cd "$(dirname "$0")/.."
rm -rf dist
python -m build --outdir dist . >/dev/null
wheel=$(echo "$PWD"/dist/*.whl) work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

cd "$work"
unset PYTHONPATH
python -m venv runtime
runtime/bin/pip install --quiet --no-compile "$wheel"
runtime/bin/cotside demo --out demo >/dev/null
for model in default statenet cnn-rf; do
    runtime/bin/cotside detect demo/*.edf --model "$model" --out "$model" --no-report
    grep -q $'\tsz\t' "$model"/*_events.tsv
done
