#!/usr/bin/env bash
# Usage: prepare.sh CORPUS OUT [--option=value...], with the options of prepare-digits.
set -euo pipefail
PATH=$PATH:$(dirname -- "$0")/../../bin

exec prepare-digits "$@"
