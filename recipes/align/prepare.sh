#!/usr/bin/env bash
# Usage: prepare.sh CORPUS OUT [--option=value...], with the options of prepare-custom. Nothing is held out.
set -euo pipefail
PATH=$PATH:$(dirname -- "$0")/../../bin

exec prepare-custom --hold-out=false "$@"
