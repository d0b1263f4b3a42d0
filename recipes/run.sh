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
#   --nj N              parallel jobs (as in the folder's last run, or else the number of cores; at most 8)
#   --cmd local|slurm   where the jobs run
#
# For your own recordings, the recipe custom also takes:
#   --test DIR          a test set; without one, some of the corpus is held out
#   --lexicon FILE      pronunciations; without them, letters are the phones
#   --lm FILE           an ARPA language model; without it or a grammar, one is trained on the transcripts
#   --lm-text FILE      more plain text, to add to the transcripts for that
#   --grammar FILE      a JSGF grammar, or a list of sentences
#   --language CODE     the transcripts' language, such as tr, for its capitals and numbers
#   --orthography FILE  the language's letters, where they include marks such as ' or :
#   --tier NAMES        the tiers of TextGrid or ELAN files that hold speech: names or patterns, with commas
#   --text-column NAME  the column of a table that has the transcripts, by heading or number
#   --encoding NAME     the code page of text that is not Unicode, such as cp1252
#   --channel N         the audio channel to use, from 0, in place of the mean of all
#   --allow-pipes false refuse to run the commands in a wav.scp
#   --train-on-all true once the settings are chosen, train the model again on all of --corpus, with nothing held out
#
# The recipe align trains on all of --corpus, and writes WORK/textgrids/ID.TextGrid. It takes --lexicon, --encoding,
# --channel and --tier, and also:
#   --model DIR         a model to adapt to the corpus, in place of training one
# shellcheck source=../utils/common.sh
source "$(dirname -- "$0")/../utils/common.sh"
# shellcheck source=../utils/config.sh
source "$root/utils/config.sh"
# shellcheck source=../utils/tasks.sh
source "$root/utils/tasks.sh"
# shellcheck source=ladder.sh
source "$root/recipes/ladder.sh"
# shellcheck source=ending.sh
source "$root/recipes/ending.sh"

UNAVAILABLE=69 # the status of a fetch.sh that cannot get its corpus
WORK_PARTS=(data features exp model)

# The options that set a key of the section data, and the settings that name a file or a folder.
DATA_OPTIONS=(test lexicon lm lm_text grammar orthography model language encoding channel tier text_column allow_pipes)
DATA_PATHS=(data.{test,lexicon,lm,lm_text,grammar,orthography,model})
OTHER_PATHS=(tree.phonetic_classes augment.{noise,impulse_responses})

corpus="" work="" config="" stop_after="" nj="" train_on_all=false
for name in "${DATA_OPTIONS[@]}"; do declare "$name="; done
unset name
parse_options 0 1 "$@"
declare -A data_options
for name in "${DATA_OPTIONS[@]}"; do data_options[$name]=${!name} && unset "$name"; done
recipe=${arguments[0]:-prompts}
started_in=$PWD user_configs=() request=("$@")
tuned_in=${PYASR_TUNED_IN:-} # In the second run of --train-on-all, the work folder of the first.
# An installed pyasr has nothing to set up, and keeps its work folders where the user is.
installed="" work_base=$root
[[ -f $root/utils/setup.sh ]] || installed=true work_base=$PWD

need_stage() {
  local known
  known=$(compgen -A function stage_ | sed 's/^stage_//' | tr '\n' ' ')
  declare -F "stage_$1" >/dev/null || die "there is no stage '$1'; there are: ${known% }"
}

check_request() {
  local known
  known=$(cd "$root/recipes" && printf '%s ' */)
  [[ -f $root/recipes/$recipe/prepare.sh ]] || die "there is no recipe '$recipe'; there are: ${known//\//}"
  [[ -z $stop_after ]] || need_stage "$stop_after"
  [[ -z $nj ]] || need_counts nj
  [[ -n $corpus || -f $root/recipes/$recipe/fetch.sh ]] || die "the recipe $recipe needs --corpus DIR"
  need_choice cmd local slurm
  need_choice train_on_all true false
  [[ $train_on_all == false || $recipe == custom ]] || die "only the recipe custom takes --train-on-all"
  [[ -z $corpus || -e $corpus ]] || die "--corpus $corpus does not exist"
  [[ -z $corpus ]] || corpus=$(absolute_path "$corpus")
  [[ -z $config ]] || { need_files "$config" && user_configs=("$(absolute_path "$config")"); }
  [[ -z $tuned_in ]] || user_configs+=("$tuned_in/conf/chosen.yaml")
}

# Sets `folder` to the recipe's work folder, and `corpus` to its recordings, which are fetched if need be.
find_corpus() {
  local status=0
  folder=$(absolute_path "${work:-$work_base/work/$recipe}")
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

# Enters the work folder, and holds it. One that has these parts and has never had a run is somebody's Kaldi project.
enter_work_folder() {
  local part
  for part in "${WORK_PARTS[@]}"; do
    [[ ! -e $folder/$part || -e $folder/.lock ]] || die "$folder/$part was not made by a recipe; choose another --work"
  done
  mkdir -p -- "$folder"
  cd -- "$folder"
  lock_folder
}

# A folder that the first release began keeps those of the recipe's settings that have changed since.
keep_earlier_settings() {
  local file=$root/recipes/$recipe/0.1.0.yaml lines
  [[ -f $file && -f exp/mono/.stamp && ! -e .pyasr-places && ! -e conf/earlier.yaml ]] || return 0
  mapfile -t lines <"$file"
  write_output conf/earlier.yaml "${lines[@]}"
  say "note: this folder keeps the settings that it was trained with, in conf/earlier.yaml"
}

# usage: configure [FILE]    Fills `conf`. FILE holds what follows from the data; the user's choices override it.
configure() {
  local name key earlier=()
  [[ ! -f conf/earlier.yaml ]] || earlier=(conf/earlier.yaml)
  load_config "$root/conf/default.yaml" "$root/conf/$recipe.yaml" "${earlier[@]}" "$@" "${user_configs[@]}"
  for name in "${DATA_OPTIONS[@]}"; do
    [[ -n ${data_options[$name]} ]] || continue
    [[ -v conf[data.$name] ]] || die "the recipe $recipe does not take --${name//_/-}; see --help for those that do"
    conf[data.$name]=${data_options[$name]}
  done
  for key in "${DATA_PATHS[@]}" "${OTHER_PATHS[@]}"; do
    [[ -z ${conf[$key]:-} ]] || conf[$key]=$(
      cd -- "$started_in"
      [[ $key == augment.* ]] || need_files "${conf[$key]}" # Noise may also be named by its colour.
      if [[ -e ${conf[$key]} ]]; then absolute_path "${conf[$key]}"; else echo "${conf[$key]}"; fi
    )
  done
}

# Tells the job server of the run's inputs and its cluster. Fills `data_inputs` with what the data is prepared from.
open_work_folder() {
  local key part input inputs=("corpus=$corpus" "${user_configs[@]/#/config=}") cluster=()
  data_inputs=("$corpus")
  for key in "${DATA_PATHS[@]}"; do [[ -z ${conf[$key]:-} ]] || data_inputs+=("${conf[$key]}"); done
  for part in "${WORK_PARTS[@]}"; do
    for input in "${data_inputs[@]}"; do
      [[ $input/ != "$folder/$part"/* ]] || die "$input is in the part of the work folder that a run remakes; copy it elsewhere"
    done
  done
  [[ -d $corpus ]] || data_inputs[0]=${corpus%/*} # A table of recordings stands for the folder that holds them.

  for key in "${conf_keys[@]}"; do [[ $key != slurm.* ]] || cluster+=("${key#slurm.}=${conf[$key]}"); done
  ask cluster "${cluster[@]}"
  [[ ${conf[nnet.device]} != cuda* ]] || export PYASR_GPU=true # For utils/setup.sh, as this machine may have none.
  for key in "${DATA_PATHS[@]}" "${OTHER_PATHS[@]}"; do [[ ${conf[$key]:-} != /* ]] || inputs+=("$key=${conf[$key]}"); done
  ask open "$root" "$root/conf/$recipe.yaml" "${inputs[@]}"
  nj=${nj:-${answers[0]}}
}

check_request
[[ -n $installed ]] || "$root/utils/setup.sh"
find_corpus
enter_work_folder
keep_earlier_settings
configure
open_work_folder
if [[ -f $root/recipes/$recipe/finish.sh ]]; then # The recipe has another end than error rates.
  # shellcheck source=/dev/null
  source "$root/recipes/$recipe/finish.sh"
  exit
fi

read -ra stages <<<"${stop_after:-${conf[stages]}}"
for stage in "${stages[@]:-}"; do need_stage "$stage"; done
for stage in ${conf[decoded_stages]}; do
  declare -F "stage_$stage" >/dev/null || say "note: decoded_stages has '$stage', which is not a stage"
done
last=${stages[-1]}
climb data
check_vocabulary "$last"
climb "${stages[@]}"
[[ -d exp/$last ]] || exit 0
for stage in ${conf[decoded_stages]}; do
  [[ -z ${climbed[$stage]:-} || $stage == "$last" || -n $tuned_in ]] || decode_stage "$stage"
done
decode_best_stage
[[ -z $tuned_in ]] || { finish_on_all "$last"; exit; }
rescore_stage "$last"
[[ $train_on_all == true ]] || export_stage "$last"
write_results
write_report "$last"
[[ $train_on_all == false ]] || train_again_on_all "$last"
show_results "$last"
