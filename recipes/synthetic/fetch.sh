#!/usr/bin/env bash
# Usage: fetch.sh DIR. Generates the synthetic corpus, unless DIR already holds it.
set -euo pipefail
PATH=$PATH:$(dirname -- "$0")/../../bin

dir=${1:?usage: fetch.sh DIR}
[[ -f $dir/words.ctm ]] || exec synthesize-corpus -- "$dir"
