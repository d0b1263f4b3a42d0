#!/usr/bin/env bash
# usage: recipes/run.sh [RECIPE] [OPTION...]
#
# Trains a recogniser, decodes a test set with it, and prints the word error rates. RECIPE is the name of a file in
# conf/; the default is prompts. Run again, it goes on where it stopped and redoes only what has changed.
#
#   --corpus DIR        the recordings, if they are not to be downloaded
#   --work DIR          where everything is written (work/RECIPE)
#   --config FILE       YAML that overrides single keys of conf/default.yaml and the recipe's own file
#   --stop-after STAGE  climb to this stage, and no further
#   --nj N              parallel jobs (the number of cores, at most 8)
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
nj=$(nproc) && nj=$((nj < 8 ? nj : 8))
parse_options 0 1 "$@"
recipe=${arguments[0]:-prompts}
data_options=() data_inputs=() user_configs=()

check_request() {
  local known
  known=$(cd "$root/recipes" && printf '%s ' */)
  [[ -f $root/recipes/$recipe/prepare.sh ]] || die "there is no recipe '$recipe'; there are: ${known//\//}"
  known=$(compgen -A function stage_ | sed 's/^stage_//' | xargs)
  [[ -z $stop_after || " $known " == *" $stop_after "* ]] || die "there is no stage '$stop_after'; there are: $known"
  need_counts nj
  [[ -n $corpus || -f $root/recipes/$recipe/fetch.sh ]] || die "the recipe $recipe needs --corpus DIR"
  [[ -z $corpus || -d $corpus ]] || die "--corpus $corpus is not a folder"
  [[ -z $corpus ]] || corpus=$(realpath -- "$corpus")
  [[ -z $config ]] || { need_files "$config" && user_configs=("$(realpath -- "$config")"); }
}

# Sets `folder` to the recipe's work folder, and `corpus` to its recordings, which are fetched if need be.
find_corpus() {
  local status=0
  folder=$(realpath -m -- "${work:-$root/work/$recipe}")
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

write_results() {
  local stage wer name
  [[ $recipe != synthetic ]] || echo "# synthetic speech: these figures say nothing about real voices"
  while read -r wer; do
    name=${wer#exp/} && name=${name%/wer}
    ! is_current "${wer%/wer}" || echo "$(head -n 1 "$wer") ${name/\/decode_//}"
  done < <(ls -tr exp/*/decode_*/wer 2>/dev/null)
}

show_results() {
  echo
  awk '/^#/ { print substr($0, 3); next }
       !rows++ { printf "%-24s %7s %7s %7s\n", "stage/set", "WER %", "errors", "words" }
       { printf "%-24s %7s %7d %7d\n", $NF, $2, $4, $6 }' RESULTS
  echo
  awk 'NR == FNR { id = $1; $1 = ""; said[id] = $0; next }
       NF > 3 && NF < 14 && shown++ < 3 { id = $1; $1 = ""; printf "%s\n  said: %s\n  heard:%s\n", id, said[id], $0 }' \
    data/test/text "exp/$1/decode_test/hyp.txt"
  printf '\nEverything is in %s\n' "$PWD"
}

check_request
"$root/utils/setup.sh"
find_corpus
recipe_configs=("$root/conf/default.yaml" "$root/conf/$recipe.yaml")
load_config "${recipe_configs[@]}" "${user_configs[@]}"
mkdir -p -- "$folder"
cd -- "$folder"
start_job_server

read -ra stages <<<"${conf[stages]}"
last=${stop_after:-${stages[-1]}}
climb "$last"
[[ -f exp/$last/final.mdl ]] || exit 0
for stage in ${conf[decoded_stages]}; do
  [[ -z ${climbed[$stage]:-} || $stage == "$last" ]] || decode_stage "$stage"
done
decode_stage "$last"
write_results >RESULTS
show_results "$last"
