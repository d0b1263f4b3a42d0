# Running tools as jobs, each with a log.
#
# A job never changes its own input, so it can be run again at any time. That is all that resuming needs: with
# PYASR_RESUME set, a step runs from the top and passes over the jobs whose logs say that they finished.
# shellcheck disable=SC2154

cmd=local # or slurm; every step takes it as an option

# Jobs have fewer page faults if glibc takes huge pages, and keeps the memory that they free.
MALLOC_TUNING=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=0x1000000
MALLOC_TUNING+=:glibc.malloc.mmap_threshold=0x2000000:glibc.malloc.trim_threshold=0x8000000

# usage: run_jobs NJ LOG COMMAND...
# Runs COMMAND once for each number from 1 to NJ, which replaces %JOB in it and in LOG. An argument that is just |
# makes a pipe; no other argument means anything to a shell.
run_jobs() {
  request_jobs cluster "$@"
}

# usage: run_here LOG COMMAND...    One short job, on this machine.
run_here() {
  request_jobs here 1 "$@"
}

# usage: start_job_server [WRAPPER...]    One serve-jobs does for this script and all that it starts.
# shellcheck disable=SC2120
start_job_server() {
  coproc server { GLIBC_TUNABLES=${GLIBC_TUNABLES-$MALLOC_TUNING} exec "$@" serve-jobs --cmd="$cmd" --script=$$; }
  # Opened anew, because a coprocess's own descriptors are not inherited.
  exec {PYASR_REQUESTS}>"/dev/fd/${server[1]}" {PYASR_ANSWERS}<"/dev/fd/${server[0]}"
  export PYASR_REQUESTS PYASR_ANSWERS
  at_exit stop_job_server
}

stop_job_server() {
  [[ -z ${server_PID:-} ]] || { kill "$server_PID" && wait "$server_PID"; } 2>/dev/null || true
}

# usage: ask QUESTION WORD...    Puts one of the questions of pyasr/cli/recipes/_questions.py, and fills `answers`.
ask() {
  request_jobs ask "$@"
}

request_jobs() {
  local line
  [[ -n ${PYASR_REQUESTS:-} ]] || start_job_server
  # %JOB is left alone in a name that exists, so a folder that the script is yet to fill is made first.
  for line in "${arguments[@]}"; do [[ $line != *%JOB* || -e $line ]] || mkdir -p -- "$line"; done
  printf '%s\0' $(($# + 2)) "$PWD" "${PYASR_RESUME:-}" "$@" >&"$PYASR_REQUESTS"
  answers=()
  while IFS= read -r -u "$PYASR_ANSWERS" line && [[ $line == =* ]]; do answers+=("${line#=}"); done
  [[ $line == "done" ]] || exit 1
}

# usage: each_job ARRAY NJ PATTERN    Fills ARRAY with PATTERN for each job.
each_job() {
  local -n _names=$1
  local job answers=()
  if [[ $3 == *%JOB*%JOB* ]]; then # One may be part of a folder's name.
    ask names "$2" "$3"
  else
    for ((job = 1; job <= $2; job++)); do answers+=("${3//%JOB/$job}"); done
  fi
  _names=("${answers[@]}")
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
