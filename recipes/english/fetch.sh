#!/usr/bin/env bash
# Usage: fetch.sh DIR. The corpus is that of the recipe librispeech.
exec "$(dirname -- "$0")/../librispeech/fetch.sh" "$@"
