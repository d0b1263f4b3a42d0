#!/usr/bin/env bash
# Usage: prepare.sh CORPUS OUT [--option=value...], with the options of prepare-librispeech. Vowels keep their stress.
set -euo pipefail
PATH=$PATH:$(dirname -- "$0")/../../bin

exec prepare-librispeech --stress "$@"
