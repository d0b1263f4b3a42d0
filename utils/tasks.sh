# Doing only the work that is out of date.
#
# A task fills one folder. Its .stamp records the command and a checksum of each file that it needs; .started holds
# the same while it runs. Large inputs are stood for by the .stamp of the task that made them.
# shellcheck shell=bash

# usage: task FOLDER NEEDED-FILE... -- COMMAND...    A name that ends in ? is optional, and an empty one is ignored.
task() {
  local folder=$1 needs=() stamp resume="" began=$SECONDS
  shift
  while [[ $1 != -- ]]; do
    [[ ! -e ${1%\?} ]] || needs+=("${1%\?}")
    shift
  done
  shift
  # shellcheck disable=SC2154  # root comes from common.sh.
  stamp=$(printf '#' && printf ' %q' "${@#"$root"/}" && echo && { ((${#needs[@]} == 0)) || sha256sum -- "${needs[@]}"; })

  [[ -f $folder/.stamp && $(<"$folder/.stamp") == "$stamp" ]] && return
  if [[ -f $folder/.started && $(<"$folder/.started") == "$stamp" ]]; then
    say "$folder: going on from where it stopped"
    find "$folder" -name '.*.partial' -delete
    resume=1
  else
    say "$folder"
    rm -f -- "$folder/.stamp" "$folder/.started"
    rm -rf -- "$folder"
    mkdir -p -- "$folder"
    printf '%s\n' "$stamp" >"$folder/.started"
  fi
  # In the background, because a script that waits for a foreground command does not notice signals.
  PYASR_RESUME=$resume "$@" &
  wait $!
  echo $((SECONDS - began)) >"$folder/.seconds"
  mv -- "$folder/.started" "$folder/.stamp"
}

# Holds the current folder until this run and its jobs are gone. The lock is the kernel's, so no run can leave it behind.
lock_folder() {
  local lock
  exec {lock}>.lock
  # The jobs of a run that was just killed take a moment to stop.
  flock --wait 3 "$lock" || die "another run is using $PWD; wait for it to end, or choose another --work"
  trap 'say "stopped; run it again to go on from here" && exit 130' INT TERM
}

# Whether a task finished, and nothing that it rests on has changed since.
is_current() {
  local _ file
  [[ -f $1/.stamp ]] || return
  [[ -z $(sed 1d "$1/.stamp") ]] || sed 1d "$1/.stamp" | sha256sum --check --status 2>/dev/null || return
  while read -r _ file; do
    [[ $file != */.stamp ]] || is_current "${file%/.stamp}" || return
  done < <(sed 1d "$1/.stamp")
}

# usage: fingerprint PATH...    A checksum of the names, sizes and times of the files at or below PATH.
fingerprint() {
  { find -L "$@" -samefile . -prune -o -type f -printf '%p %s %T@\n' 2>/dev/null || true; } | LC_ALL=C sort | sha256sum | cut -c 1-16
}

# usage: audio_fingerprint DATA    A checksum of the sizes and times of a data directory's recordings.
audio_fingerprint() {
  { cut -d ' ' -f 2- "$1/wav.scp" | xargs -d '\n' stat -L -c '%s %y' -- 2>/dev/null || cat data/local/.stamp; } |
    sha256sum | cut -c 1-16
}

# usage: remove_outputs PATH...    Removes files and folders of the work folder.
remove_outputs() {
  rm -rf -- "$@"
}

# usage: write_output FILE LINE...    Writes a file of the work folder that belongs to no task.
write_output() {
  mkdir -p -- "$(dirname -- "$1")"
  printf '%s\n' "${@:2}" >"$1"
}

# usage: move_outputs FROM-DIR TO-DIR    Moves all that a task made in one folder into another, and removes the first.
move_outputs() {
  cp -pR -- "$1/." "$2"
  rm -r -- "$1"
}
