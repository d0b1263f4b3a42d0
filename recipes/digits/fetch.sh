#!/usr/bin/env bash
# Usage: fetch.sh DIR. Downloads the spoken digits, or exits with 69. PYASR_DIGITS_URL names another copy of the archive.
set -euo pipefail
PATH=$PATH:$(dirname -- "$0")/../../bin

upstream=https://github.com/Jakobovski/free-spoken-digit-dataset/archive/HEAD.tar.gz
exec fetch-corpus -- "${1:?usage: fetch.sh DIR}" "${PYASR_DIGITS_URL:-$upstream}"
