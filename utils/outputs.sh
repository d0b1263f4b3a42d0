# Writing in a folder without losing a user's files. docs/formats.md has the rule; guard-outputs does the work.
# shellcheck shell=bash disable=SC2154

exit_commands=()

# usage: at_exit COMMAND    Runs COMMAND when this shell ends, before those that were given earlier.
at_exit() {
  # A subshell inherits the list, but the commands are its parent's.
  [[ ${exit_shell:-} == "$BASHPID" ]] || exit_commands=() exit_shell=$BASHPID
  exit_commands=("$1" "${exit_commands[@]}")
  trap 'exit_status=$?; for exit_command in "${exit_commands[@]}"; do "$exit_command"; done' EXIT
}

# usage: guard_outputs DIR...
# A step calls this once, after parse_options, with the folders that it writes in. When it ends, the user's files that
# it replaced or removed there are in .backup/N, and what it wrote is recorded as pyasr's.
guard_outputs() {
  local _folder _argument _mentions _action
  for _folder; do
    _folder=$(absolute_path "$_folder")
    ! is_guarded "$_folder" || continue
    # A folder that two arguments name is an input too.
    _mentions=0 _action=begin
    for _argument in "${arguments[@]}"; do [[ ! $_argument -ef $_folder ]] || ((++_mentions)); done
    ((_mentions < 2)) || _action=begin-input
    keep_files "$_action" "$_folder"
    [[ ${guard_shell:-} == "$BASHPID" ]] || { guarded_here=() guard_shell=$BASHPID && at_exit end_guards; }
    guarded_here+=("$_folder")
    export PYASR_GUARDED=${PYASR_GUARDED:-}$_folder/$'\n'
  done
}

# The job server is quicker, but a script's own has been stopped by now, and after a failure any may be gone.
end_guards() {
  if ((exit_status == 0)) && [[ " ${exit_commands[*]} " != *" stop_job_server "* ]]; then
    keep_files end "${guarded_here[@]}"
  else
    guard-outputs end -- "${guarded_here[@]}"
  fi
}

# usage: is_guarded REAL-PATH    Whether this script, or one that started it, guards that folder or one above it.
is_guarded() {
  local rest=${PYASR_GUARDED:-}
  while [[ $rest == *$'\n'* ]]; do
    [[ $1/ != "${rest%%$'\n'*}"* ]] || return 0
    rest=${rest#*$'\n'}
  done
  return 1
}

# usage: keep_files ACTION PATH...    Runs guard-outputs; through the job server if there is one, which is much faster.
keep_files() {
  local log line
  if [[ -z ${PYASR_REQUESTS:-} ]]; then
    guard-outputs -- "$@"
    return
  fi
  log=$(mktemp)
  PYASR_RESUME="" run_here "$log" guard-outputs -- "$@"
  while IFS= read -r line; do [[ $line == "# "* ]] || say "$line"; done <"$log"
  rm -f -- "$log"
}
