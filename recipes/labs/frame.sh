# What the labs share: the speech and the models that a lesson starts from, and the page that it leaves.
#
# A lesson is plain commands and comments between begin_lab and end_lab. Bash echoes each line as it reads it, so the
# terminal shows the lesson with its results, and pyasr/report/lesson.py makes the page of the same text.
# shellcheck disable=SC2154,SC2034

source "${BASH_SOURCE[0]%/*}/../../utils/common.sh"
source "$root/recipes/request.sh"
source "$root/recipes/ladder.sh"

LESSON=$(absolute_path "$0")
LAB_NUMBER=$(basename -- "$LESSON" | cut -d_ -f1)
LAB=$PWD/lab$LAB_NUMBER
TRANSCRIPT=$LAB/.transcript
AN4_DEV_SPEAKERS=14 # AN4 has no dev set of its own.

usage() {
  sed -n '2s/^# //p' "$LESSON"
  cat <<END

usage: recipes/labs/${LESSON##*/} [CORPUS] [OPTION...]    or, installed:    pyasr lab $LAB_NUMBER [CORPUS] [OPTION...]

Runs the lesson in ./${LAB##*/}, and leaves its pictures there, with the page index.html. Without CORPUS it uses
synthetic speech. CORPUS is AN4, or your own recordings in any form that the recipe custom takes, with its options:

  --lexicon FILE, --language CODE, --tier NAMES and the others that pyasr run --help lists for custom
  --work DIR          for the data and the models that all the labs share (work/labs-RECIPE)
END
}

# usage: begin_lab STAGE "$@"
# Climbs to STAGE, which is lang, mono or tri, and starts the lesson in its own folder. The stage words is mono with
# data/words/train and data/words/dev, which have single words.
begin_lab() {
  local part link
  read_lab_request "${@:2}"
  install_extras plot
  find_corpus
  enter_work_folder
  ask need_extra plot
  prepare_lab_data
  climb features "${1/words/mono}"
  [[ $1 != words ]] || make_single_words

  mkdir -p -- "$LAB"
  guard_outputs "$LAB"
  for part in "$work/data" "$work/exp" "$root/steps"; do
    link=$LAB/${part##*/}
    [[ -L $link || ! -e $link ]] || die "$link was not made by a lab; run this one in another folder"
    relative_link "$part" "$link"
  done
  cd -- "$LAB" || exit
  unset PYASR_OPTIONS # The lesson's tools may advise all of their own.
  at_exit remove_transcript
  trap stop_lab ERR
  exec {TERMINAL}>&1 {TERMINAL_ERRORS}>&2 > >(tee "$TRANSCRIPT") 2>&1
  RECORDER=$!
  set -v
}

end_lab() {
  stop_recording
  ask lesson "$LESSON" "$TRANSCRIPT" "$(describe_speech)" index.html
  printf '%s\n' "" "Open $LAB/index.html to read the lesson with its pictures." "Do the exercises in $LAB"
}

stop_lab() {
  stop_recording
  die "the command above failed, so the lab has no page"
}

stop_recording() {
  set +v
  exec 1>&"$TERMINAL" 2>&"$TERMINAL_ERRORS"
  wait "$RECORDER"
}

remove_transcript() {
  rm -f -- "$TRANSCRIPT"
}

read_lab_request() {
  parse_own_options 0 1 "$@"
  corpus=${arguments[0]:-$corpus}
  recipe=$(recipe_for "$corpus")
  work=${work:-work/labs-$recipe}
  read_request "$recipe" --nj=1 "${passed_on[@]}" # One job, so that a stage's alignments are one file.
}

recipe_for() {
  if [[ -z $1 ]]; then
    echo synthetic
  elif [[ -f $1/etc/an4_train.transcription ]]; then
    echo an4
  else
    echo custom
  fi
}

prepare_lab_data() {
  local dev=()
  [[ $recipe != an4 ]] || dev=(--dev-speakers="$AN4_DEV_SPEAKERS")
  prepare_data "$corpus" "${dev[@]}"
  configure data/local/conf.yaml "$root/recipes/labs/settings.yaml"
  mkdir -p exp
}

make_single_words() {
  align_data data/dev data/lang exp/mono exp/mono_ali_dev
  task data/words -- cut_words data/lang data/words data/train exp/mono data/dev exp/mono_ali_dev
}

cut_words() {
  ask cut_words "$@"
}

describe_speech() {
  if [[ $recipe == synthetic ]]; then
    echo "The speech is synthetic, so these figures say nothing about real voices. Name a corpus to run the lab on it."
  else
    echo "The speech is that of ${corpus##*/}."
  fi
}

# usage: dot OPTION... -o PICTURE    Without Graphviz a lesson goes on, and lacks only the pictures of trees and graphs.
dot() {
  if type -P dot >/dev/null; then
    command dot "$@"
    ask guard record "${!#}"
  else
    cat >/dev/null
    say "dot: Graphviz is not installed, so this picture is left out"
  fi
}
