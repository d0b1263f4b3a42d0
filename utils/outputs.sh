# Writing in a folder without losing a user's files. docs/reference/formats.md has the rule; pyasr/io/guard.py does the work.
#
# A file is pyasr's only if a tool or one of these functions wrote it. What `>` or `cp` makes counts as the user's.
# shellcheck disable=SC2154

exit_commands=()

# usage: at_exit COMMAND    Runs COMMAND when this shell ends, before those that were given earlier.
at_exit() {
  # A subshell inherits the list, but the commands are its parent's.
  [[ ${exit_shell:-} == "$BASHPID" ]] || exit_commands=() exit_shell=$BASHPID
  exit_commands=("$1" "${exit_commands[@]}")
  trap 'exit_status=$?; for exit_command in "${exit_commands[@]}"; do "$exit_command"; done' EXIT
}

# usage: guard_outputs DIR...
# A step calls this once, after parse_options, with the folders that it writes in. It waits for any other step that
# works there. When it ends, the user's files that it replaced or removed there are in .backup/N.
guard_outputs() {
  local _folder
  for _folder; do hold_folder begin "$_folder" "${arguments[@]}"; done
}

# usage: hold_folder begin|lock DIR [ARGUMENT...]    Until this shell ends, unless a script that started it holds DIR.
hold_folder() {
  local folder
  folder=$(absolute_path "$2")
  ! is_guarded "$folder" || return 0
  ask guard "$1" "$folder" "${@:3}"
  [[ ${guard_shell:-} == "$BASHPID" ]] || { guarded_here=() guard_shell=$BASHPID && at_exit end_guards; }
  guarded_here+=("$folder")
  export PYASR_GUARDED=${PYASR_GUARDED:-}$folder/$'\n'
}

# The job server is quicker, but after a failure it may be gone.
end_guards() {
  if ((exit_status == 0)); then ask guard end "${guarded_here[@]}"; else guard-outputs end -- "${guarded_here[@]}"; fi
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

# usage: save_output FILE COMMAND...    Writes the text that COMMAND prints.
save_output() {
  local _text
  _text=$("${@:2}")
  ask guard write "$1" "$_text"
}

# usage: join_outputs FILE PART...
join_outputs() {
  ask guard join "$@"
}

# usage: copy_output FROM TO
copy_output() {
  [[ $1 -ef $2 ]] || join_outputs "$2" "$1"
}

# usage: copy_present FROM-DIR TO-DIR NAME...
copy_present() {
  local name
  for name in "${@:3}"; do [[ ! -e $1/$name ]] || copy_output "$1/$name" "$2/$name"; done
}

# usage: remove_stale FILE...    Removes those that pyasr wrote and nobody has changed.
remove_stale() {
  ask guard remove "$@"
}
