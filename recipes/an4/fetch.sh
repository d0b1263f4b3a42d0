#!/usr/bin/env bash
# Usage: fetch.sh DIR. Downloads AN4, or exits with 69. PYASR_AN4_URL names another copy of the archive.
set -euo pipefail
PATH=$PATH:$(dirname -- "$0")/../../bin

exec fetch-corpus -- "${1:?usage: fetch.sh DIR}" "${PYASR_AN4_URL:-https://github.com/cmusphinx/an4/archive/HEAD.tar.gz}"
