#!/usr/bin/env bash
# usage: job.sh NUMBER LOG COMMAND...    Runs one job of run_jobs, and logs its command, messages and outcome.
set -uo pipefail

number=$1
exec >"${2//%JOB/$number}" 2>&1 </dev/null || exit
shift 2

pipeline=""
for argument; do
  [[ $argument == "|" ]] || printf -v argument %q "${argument//%JOB/$number}"
  pipeline+="$argument "
done

printf '# %s\n' "${pipeline//\\,/,}"
eval "$pipeline"
status=$?
if ((status)); then
  echo "# failed with status $status"
  exit 1
fi
echo "# finished in $SECONDS s"
