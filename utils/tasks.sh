# Doing only the work that is out of date. The job server keeps the stamps; see pyasr/recipe/work.py.
#
# A task fills one folder. Its .stamp records the command and a checksum of each file that it needs; .started holds
# the same while it runs. Large inputs are stood for by the .stamp of the task that made them.
# shellcheck shell=bash disable=SC2154

# usage: task FOLDER NEEDED-FILE... -- COMMAND...    A name that ends in ? is optional, and an empty one is ignored.
task() {
  local folder=$1 resume=""
  ask begin "$@"
  case ${answers[0]} in
    current) return ;;
    resumed) say "$folder: going on from where it stopped" && resume=1 ;;
    *) say "$folder" ;;
  esac
  while [[ $1 != -- ]]; do shift; done
  # In the background, because a script that waits for a foreground command does not notice signals.
  PYASR_RESUME=$resume PYASR_GUARDED=${PYASR_GUARDED:-}${answers[1]}/$'\n' "${@:2}" &
  wait $!
  ask end "$folder"
}

# Starts the job server, and holds the current folder until this run and its jobs are gone.
lock_folder() {
  local lock
  exec {lock}>>.lock
  # shellcheck disable=SC2119
  start_job_server
  ask lock "$lock"
  trap 'say "stopped; run it again to go on from here" && exit 130' INT TERM
  trap 'exit 129' HUP
}

# usage: fingerprint PATH...    Prints a checksum of the names, sizes and times of the files at or below PATH.
fingerprint() {
  ask fingerprint "$@"
  echo "${answers[0]}"
}

# usage: audio_fingerprint DATA    Prints a checksum of the sizes and times of a data directory's recordings.
audio_fingerprint() {
  ask audio "$1"
  echo "${answers[0]}"
}

# A recipe changes what lies outside its tasks' folders only through these three, which back up a user's files.

# usage: remove_outputs PATH...
remove_outputs() {
  ask remove "$@"
}

# usage: write_output FILE LINE...
write_output() {
  ask write "$@"
}

# usage: move_outputs FROM-DIR TO-DIR    Moves all that a task made in one folder into another, and removes the first.
move_outputs() {
  ask move "$1" "$2"
}
