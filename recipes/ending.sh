# The end of a run: its results, its report and its advice, and perhaps a last training on all of the data.
# shellcheck shell=bash disable=SC2154

write_results() {
  local heading=()
  [[ $recipe != synthetic ]] || heading=("# synthetic speech: these figures say nothing about real voices")
  [[ $train_on_all == false ]] ||
    heading=("# these are the figures of exp/; model/ is trained again with nothing held out, and has none")
  ask results
  write_output RESULTS "${heading[@]}" "${answers[@]}"
}

# usage: write_report STAGE
write_report() {
  local options=()
  # The last line of RESULTS may be of something that was tried and not chosen.
  [[ $recipe != custom || $(tail -n 1 RESULTS) == *" $1/test$variant" ]] || options=(--decode="$1/test$variant")
  [[ -f report.html && -z ${options[*]} && -z $(find data features exp -name .seconds -newer report.html 2>/dev/null) ]] ||
    make-report --title="$recipe" "${options[@]}" .
}

# usage: show_results STAGE
show_results() {
  local tool=transcribe
  echo
  awk '/^#/ { print substr($0, 3); next }
       !rows++ { printf "%-24s %7s %7s %7s\n", "stage/set", "WER %", "errors", "words" }
       { printf "%-24s %7s %7d %7d\n", $NF, $2, $4, $6 }' RESULTS
  echo
  awk 'NR == FNR { id = $1; $1 = ""; said[id] = $0; next }
       NF > 3 && NF < 14 && shown++ < 3 { id = $1; $1 = ""; printf "%s\n  said: %s\n  heard:%s\n", id, said[id], $0 }' \
    data/test/text "exp/$1/decode_test$variant/hyp.txt"
  if ((${#choices[@]})); then
    printf '\nChosen on dev; --config overrides a key, and --stop-after the stage:\n'
    printf -- '- %s\n' "${choices[@]}"
  fi
  [[ $recipe != custom || $train_on_all == true ]] || show_advice "$1"
  printf '\nEverything is in %s\nOpen its report.html to see the run in pictures.\n' "$PWD"
  [[ -n $installed ]] || tool=$root/bin/$tool
  [[ ! -d model && $train_on_all == false ]] || printf 'To use the model: %q %q AUDIO...\n' "$tool" "$PWD/model"
}

# usage: show_advice STAGE    Its commands are the user's own, without --stop-after.
show_advice() {
  local command=("$0") word earlier=""
  [[ -z $installed ]] || command=(pyasr run)
  for word in "${request[@]}"; do
    [[ $word == --stop[-_]after* || $earlier == --stop[-_]after ]] || command+=("$word")
    earlier=$word
  done
  printf -v word '%q ' "${command[@]}"
  ask advice "$1/test$variant" "${word% }"
  printf '\n' && printf '%s\n' "${answers[@]}"
}

# usage: train_again_on_all STAGE
# Turns into a second run, in the folder all/. That takes this run's choices and weights, and exports into its model/.
train_again_on_all() {
  local lines stage=$1
  [[ $stage != tri_pitch ]] || stage=tri conf[pitch]=true
  mapfile -t lines < <(show_results "$1")
  write_output conf/summary.txt "${lines[@]}"
  write_output conf/chosen.yaml "open_vocabulary: ${conf[open_vocabulary]}" "pitch: ${conf[pitch]}"
  remove_outputs .export
  stop_job_server
  unset PYASR_REQUESTS PYASR_ANSWERS
  say "Training again on all of $corpus, in $folder/all"
  cd -- "$started_in" || exit
  PYASR_TUNED_IN=$folder exec "$0" "${request[@]}" --work="$folder/all" --nj="$nj" --stop-after="$stage"
}

# usage: finish_on_all STAGE    The end of that second run.
finish_on_all() {
  remove_outputs .export
  export_stage "$1" "$tuned_in/"
  cat -- "$tuned_in/conf/summary.txt"
}
