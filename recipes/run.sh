#!/usr/bin/env bash
# usage: recipes/run.sh [RECIPE] [OPTION...]    or, installed:    pyasr run [RECIPE] [OPTION...]
#
# Trains a recogniser, decodes a test set with it, and prints the word error rates. RECIPE is the name of a file in
# conf/; the default is prompts. Run again, it goes on where it stopped and redoes only what has changed.
#
#   --corpus DIR        the recordings, if they are not to be downloaded
#   --work DIR          where everything is written (work/RECIPE)
#   --config FILE       YAML that overrides single keys of conf/default.yaml and the recipe's own file
#   --stop-after STAGE  climb to this stage, and no further
#   --nj N              parallel jobs (the number of cores, at most 8)
#   --cmd local|slurm   where the jobs run
#
# For your own recordings, the recipe custom also takes:
#   --test DIR          a test set; without one, some of the corpus is held out
#   --lexicon FILE      pronunciations; without them, letters are the phones
#   --lm FILE           an ARPA language model; without it or a grammar, one is trained on the transcripts
#   --grammar FILE      a JSGF grammar, or a list of sentences
#   --encoding NAME     the code page of text that is not Unicode, such as cp1252
#   --channel N         the audio channel to use, from 0, in place of the mean of all
#   --allow-pipes false refuse to run the commands in a wav.scp
# shellcheck source=../utils/common.sh
source "$(dirname -- "$0")/../utils/common.sh"
# shellcheck source=../utils/config.sh
source "$root/utils/config.sh"
# shellcheck source=../utils/tasks.sh
source "$root/utils/tasks.sh"
# shellcheck source=ladder.sh
source "$root/recipes/ladder.sh"

UNAVAILABLE=69 # the status of a fetch.sh that cannot get its corpus

corpus="" work="" config="" stop_after=""
# shellcheck disable=SC2034  # These are read by name, as settings of the section data.
test="" lexicon="" lm="" grammar="" encoding="" channel="" allow_pipes=""
nj=$(nproc) && nj=$((nj < 8 ? nj : 8))
parse_options 0 1 "$@"
recipe=${arguments[0]:-prompts}
started_in=$PWD user_configs=()
# An installed pyasr has nothing to set up, and keeps its work folders where the user is.
installed="" work_base=$root
[[ -f $root/utils/setup.sh ]] || installed=true work_base=$PWD

check_request() {
  local known
  known=$(cd "$root/recipes" && printf '%s ' */)
  [[ -f $root/recipes/$recipe/prepare.sh ]] || die "there is no recipe '$recipe'; there are: ${known//\//}"
  known=$(compgen -A function stage_ | sed 's/^stage_//' | xargs)
  [[ -z $stop_after || " $known " == *" $stop_after "* ]] || die "there is no stage '$stop_after'; there are: $known"
  need_counts nj
  [[ -n $corpus || -f $root/recipes/$recipe/fetch.sh ]] || die "the recipe $recipe needs --corpus DIR"
  need_choice cmd local slurm
  [[ -z $corpus || -e $corpus ]] || die "--corpus $corpus does not exist"
  [[ -z $corpus ]] || corpus=$(realpath -- "$corpus")
  [[ -z $config ]] || { need_files "$config" && user_configs=("$(realpath -- "$config")"); }
}

# Sets `folder` to the recipe's work folder, and `corpus` to its recordings, which are fetched if need be.
find_corpus() {
  local status=0
  folder=$(realpath -m -- "${work:-$work_base/work/$recipe}")
  if [[ -n $corpus ]]; then
    [[ $folder/ != "$corpus"/* ]] || die "the work folder $folder is inside the corpus; choose another with --work"
    return
  fi
  [[ -d $folder/corpus/$recipe ]] || "$root/recipes/$recipe/fetch.sh" "$folder/corpus/$recipe" || status=$?
  if ((status == UNAVAILABLE && ${#arguments[@]} == 0)); then
    say "The recorded prompts cannot be had from here, so this run uses SYNTHETIC speech that pyasr makes itself."
    recipe=synthetic
    find_corpus
  elif ((status)); then
    die "cannot get the corpus of $recipe; if you have a copy, name it with --corpus DIR"
  else
    corpus=$folder/corpus/$recipe
  fi
}

# A run deletes and remakes these parts of its work folder, so they must be its own and hold none of its inputs.
check_work_folder() {
  local part input
  for part in data features exp model; do
    [[ ! -e $folder/$part || -e $folder/.lock ]] || die "$folder/$part was not made by a recipe; choose another --work"
    for input in "$corpus" "${conf[data.test]:-}" "${conf[data.lexicon]:-}" "${conf[data.lm]:-}" "${conf[data.grammar]:-}"; do
      [[ $input/ != "$folder/$part"/* ]] || die "$input is in the part of the work folder that a run remakes; copy it elsewhere"
    done
  done
}

# usage: configure [FILE]    Fills `conf`. FILE holds what follows from the data; the user's choices override it.
configure() {
  local name key
  load_config "$root/conf/default.yaml" "$root/conf/$recipe.yaml" "$@" "${user_configs[@]}"
  for name in test lexicon lm grammar encoding channel allow_pipes; do
    [[ -n ${!name} ]] || continue
    [[ -v conf[data.$name] ]] || die "the recipe $recipe does not take --${name//_/-}; the recipe custom does"
    conf[data.$name]=${!name}
  done
  for key in data.{test,lexicon,lm,grammar} tree.phonetic_classes; do
    [[ -z ${conf[$key]:-} ]] || conf[$key]=$(cd -- "$started_in" && need_files "${conf[$key]}" && realpath -- "${conf[$key]}")
  done
}

write_results() {
  local wer name
  [[ $recipe != synthetic ]] || echo "# synthetic speech: these figures say nothing about real voices"
  while read -r wer; do
    name=${wer#exp/} && name=${name%/wer}
    ! is_current "${wer%/wer}" || echo "$(head -n 1 "$wer") ${name/\/decode_//}"
  done < <(ls -tr exp/*/decode_*/wer 2>/dev/null)
}

write_report() {
  [[ -f report.html && -z $(find data features exp -name .seconds -newer report.html -print -quit 2>/dev/null) ]] ||
    make-report --title="$recipe" .
}

show_results() {
  local tool=transcribe
  echo
  awk '/^#/ { print substr($0, 3); next }
       !rows++ { printf "%-24s %7s %7s %7s\n", "stage/set", "WER %", "errors", "words" }
       { printf "%-24s %7s %7d %7d\n", $NF, $2, $4, $6 }' RESULTS
  echo
  awk 'NR == FNR { id = $1; $1 = ""; said[id] = $0; next }
       NF > 3 && NF < 14 && shown++ < 3 { id = $1; $1 = ""; printf "%s\n  said: %s\n  heard:%s\n", id, said[id], $0 }' \
    data/test/text "exp/$1/decode_test/hyp.txt"
  printf '\nEverything is in %s\nOpen its report.html to see the run in pictures.\n' "$PWD"
  [[ -n $installed ]] || tool=$root/bin/$tool
  [[ ! -d model ]] || printf 'To use the model: %q %q AUDIO...\n' "$tool" "$PWD/model"
}

check_request
[[ -n $installed ]] || "$root/utils/setup.sh"
find_corpus
configure
check_work_folder
mkdir -p -- "$folder"
cd -- "$folder"
lock_folder
section_options slurm
start_job_server --cancel-strays "${options[@]}"

read -ra stages <<<"${stop_after:-${conf[stages]}}"
last=${stages[-1]}
climb "${stages[@]}"
[[ -d exp/$last ]] || exit 0
for stage in ${conf[decoded_stages]}; do
  [[ -z ${climbed[$stage]:-} || $stage == "$last" ]] || decode_stage "$stage"
done
decode_stage "$last"
export_stage "$last"
rescore_stage "$last"
write_results >.results
mv .results RESULTS
write_report
show_results "$last"
