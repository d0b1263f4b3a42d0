#!/usr/bin/env bash
# Usage: fetch.sh DIR. Downloads Mini LibriSpeech, or exits with 69. PYASR_LIBRISPEECH_URL names a mirror's folder.
set -euo pipefail
PATH=$PATH:$(dirname -- "$0")/../../bin

site=${PYASR_LIBRISPEECH_URL:-https://www.openslr.org/resources/31}
exec fetch-corpus -- "${1:?usage: fetch.sh DIR}" "$site/dev-clean-2.tar.gz" "$site/train-clean-5.tar.gz"
