#!/usr/bin/env bash
# Usage: prepare.sh CORPUS OUT [--option=value...], with the options of prepare-librispeech.
set -euo pipefail
PATH=$PATH:$(dirname -- "$0")/../../bin

exec prepare-librispeech "$@"
