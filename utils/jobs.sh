# Running tools as jobs, each with a log.
#
# A job never changes its own input, so it can be run again at any time. That is all that resuming needs: with
# PYASR_RESUME set, a step runs from the top and passes over the jobs whose logs say that they finished.
# shellcheck shell=bash

# usage: run_jobs NJ LOG COMMAND...
# Runs COMMAND once for each number from 1 to NJ, which replaces %JOB in it and in LOG. An argument that is just |
# makes a pipe; no other argument means anything to a shell.
run_jobs() {
  local nj=$1 log=$2 job pending=()
  for ((job = 1; job <= nj; job++)); do
    has_finished "${log//%JOB/$job}" || pending+=("$job")
  done
  ((${#pending[@]})) || return 0
  [[ -d ${log%/*} ]] || mkdir -p -- "${log%/*}"
  printf '%s\n' "${pending[@]}" | xargs -P "$nj" -I %NUMBER "$root/utils/job.sh" %NUMBER "${@:2}" && return
  show_failure "$log" "${pending[@]}"
}

# usage: run_here LOG COMMAND...    One short job, on this machine.
run_here() {
  has_finished "$1" && return
  [[ -d ${1%/*} ]] || mkdir -p -- "${1%/*}"
  "$root/utils/job.sh" 1 "$@" || show_failure "$1" 1
}

has_finished() {
  [[ -n ${PYASR_RESUME:-} && -f $1 && $(tail -n 1 -- "$1") == "# finished in "*" s" ]]
}

# usage: show_failure LOG JOB...    Shows the end of the first log that did not finish, and exits.
show_failure() {
  local job log
  for job in "${@:2}"; do
    log=${1//%JOB/$job}
    PYASR_RESUME=1 has_finished "$log" || break
  done
  say ""
  [[ ! -f $log ]] || tail -n 12 -- "$log" | sed 's/^/  | /' >&2
  die "a job failed; its log is $(realpath -m -- "$log")"
}

# usage: each_job ARRAY NJ PATTERN    Fills ARRAY with PATTERN for each job.
each_job() {
  local -n _names=$1
  local job
  _names=()
  for ((job = 1; job <= $2; job++)); do _names+=("${3//%JOB/$job}"); done
}

# Prints what the last tool in a log said at its end.
closing_line() {
  tail -n 2 -- "$1" | sed -n '1s/^[^ ]*: //p'
}

# usage: show_skipped LOG...    Repeats what the tools left out or worked around, a few lines at the most.
show_skipped() {
  awk '/^[a-z0-9-]+: (skipped|note:) / && !seen[$0]++ && ++count <= 5 { print "  " $0; file = FILENAME }
       END { if (count > 5) print "  ... and " count - 5 " more in " file " and the logs beside it" }' "$@" >&2
}
