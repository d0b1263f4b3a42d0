# Doing only the work that is out of date, and listing it all for commands.sh. See pyasr/recipe/work.py and stamps.py.
# shellcheck disable=SC2154

# The tools that may take long, and so go to the cluster if there is one, and those whose every message is shown.
LONG_TOOLS=" adapt-model align augment-data compile-lm guess-words make-graph nnet-train-lm train-lm "
TALKING_TOOLS=" adapt-model align augment-data export-model guess-words make-report prepare.sh "

declare -A started_ahead # The process that is making each folder.

# usage: task FOLDER [NEEDED...] -- COMMAND... ['&&' COMMAND...]...
# Fills FOLDER by the commands, unless its .stamp says that they have done so from the same inputs. The inputs are the
# paths that the commands name. NEEDED adds others, or narrows a folder to some of its files; ? makes one optional.
task() {
  local folder=$1 resume="" answers
  ! is_ahead "$folder" || wait "${started_ahead[$folder]}" || true
  unset 'started_ahead[$folder]'
  ask begin "$@"
  case ${answers[0]} in
    current) return ;;
    resumed) say "$folder: going on from where it stopped" && resume=1 ;;
    *) say "$folder" ;;
  esac
  while [[ $1 != -- ]]; do shift; done
  # In the background, because a script that waits for a foreground command does not notice signals.
  PYASR_RESUME=$resume PYASR_GUARDED=${PYASR_GUARDED:-}${answers[1]}/$'\n' execute "$folder" "${@:2}" &
  wait $!
  ask end "$folder"
}

# usage: ahead FOLDER FUNCTION ARGUMENT...
# Starts a function whose first task is FOLDER in the background, to use a core that the recipe leaves idle. The recipe
# must still call the function where it needs the result. That waits for this one, and does or reports what it left undone.
ahead() {
  [[ ! -e $1 && $cmd == local ]] && ((nj > 1)) || return 0
  say "$1, in the background"
  # Yielding saves the work for the idle moments. With more, a busy machine would starve it.
  (start_job_server nice -n 10; open_folder; "${@:2}") &>/dev/null &
  started_ahead[$1]=$!
}

# usage: is_ahead FOLDER    Whether it was started so, and no task has waited for it yet.
is_ahead() {
  [[ -n ${started_ahead[$1]:-} ]]
}

# usage: run FOLDER COMMAND...    For a command that is no task's, or that a function runs within one.
run() {
  ask list_command "${@:2}"
  execute "$@"
}

# usage: execute FOLDER COMMAND... ['&&' COMMAND...]...    A command is a step, a function, or a tool, which logs in FOLDER.
execute() {
  local word command=()
  for word in "${@:2}" '&&'; do
    [[ $word == '&&' ]] || { command+=("$word") && continue; }
    case ${command[0]} in
      steps/*) "$root/${command[0]}" "${command[@]:1}" ;;
      recipes/*) run_tool "$1" "$root/${command[0]}" "${command[@]:1}" ;;
      *_*) "${command[@]}" ;;
      *) run_tool "$1" "${command[@]}" ;;
    esac
    command=()
  done
}

# usage: run_tool FOLDER TOOL ARGUMENT...
run_tool() {
  local name=${2##*/} log runner=(run_here) status=0
  log=$1/log/${name%.sh}.log
  [[ $LONG_TOOLS != *" $name "* ]] || runner=(run_jobs 1)
  (PYASR_RESUME="" "${runner[@]}" "$log" "${@:2}") || status=$?
  [[ $TALKING_TOOLS != *" $name "* ]] || sed '1d; $d; s/^/  /' "$log" >&2 # Without its header and footer.
  return "$status"
}

# A recipe changes what lies outside its tasks' folders only through these, which back up a user's files.

# usage: remove_outputs PATH...
remove_outputs() {
  ask remove "$@"
}

# usage: write_output FILE LINE...
write_output() {
  ask write "$@"
}

# usage: write_input FILE LINE...    For a file that later commands read, so that commands.sh must write it too.
write_input() {
  ask list_writing "$@"
  write_output "$@"
}

# usage: link_input TARGET LINK    TARGET is a path from the link's folder.
link_input() {
  ask list_command ln -sfn "$1" "$2"
  [[ ! $2 -ef ${2%/*}/$1 ]] || return 0
  remove_outputs "$2"
  relative_link "${2%/*}/$1" "$2"
}
