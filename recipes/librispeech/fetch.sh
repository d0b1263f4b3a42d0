#!/usr/bin/env bash
# Usage: fetch.sh DIR. Downloads Mini LibriSpeech, or exits with 69, and then LibriSpeech's lexicon and smallest trigram.
# PYASR_LIBRISPEECH_URL names a mirror's folder. If it ends in /31, the last two come from /11, and else from the same.
set -euo pipefail
PATH=$PATH:$(dirname -- "$0")/../../bin

dir=${1:?usage: fetch.sh DIR}
site=${PYASR_LIBRISPEECH_URL:-https://www.openslr.org/resources/31}
fetch-corpus -- "$dir" "$site/dev-clean-2.tar.gz" "$site/train-clean-5.tar.gz"

[[ $site != */31 ]] || site=${site%31}11
fetch-corpus -- "$dir/lm" "$site/3-gram.pruned.3e-7.arpa.gz" "$site/librispeech-lexicon.txt" || {
  echo "fetch.sh: there is no language model, so one will be trained on the transcripts, with far more errors."
  printf 'To try again, run: %q %q\n' "$0" "$dir"
} >&2
