# The end of a run: perhaps a last training on all of the data, and then its results, its report and its advice.
# shellcheck disable=SC2154

# usage: train_on_all STAGE VOCABULARY
# Climbs again in the folder all/, with nothing held out. model/ gets that system, with the weights that dev chose here.
train_on_all() {
  local answers
  ask chosen choices.json "exp/$1/choices.json"
  write_output all/conf/chosen.yaml "${answers[@]}"
  say "Training again on all of $corpus, in $PWD/all"
  cd all || exit
  begin_run
  prepare_data "$corpus" --hold-out=false --test=
  configure data/local/conf.yaml
  check_stages "$1"
  climb "$1"
  [[ -z $(lang_of "$1" "$2") ]] || make_graph "$1" "$2"
  cd .. || exit
  ask list_folder all
  configure data/local/conf.yaml
  export_stage "$1" "$2" all/
}

# usage: write_results STAGE    That is the stage which becomes the model.
write_results() {
  local heading=() answers
  [[ $recipe != synthetic ]] || heading=("# synthetic speech: these figures say nothing about real voices")
  [[ $train_on_all == false ]] ||
    heading=("# these are the figures of exp/; model/ is trained again with nothing held out, and has none")
  ask results "$1"
  write_output RESULTS "${heading[@]}" "${answers[@]}"
}

write_commands() {
  local tools answers
  tools=$(command -v serve-jobs)
  ask commands "$root" "${tools%/*}"
  write_output commands.sh "${answers[@]}"
}

# usage: write_report DECODE-DIR    The report looks closely at that one.
write_report() {
  local label=${1#exp/}
  [[ -f report.html ]] || remove_outputs .report
  task .report RESULTS 'sweep.tsv?' "$1" -- make-report --title="$recipe" --decode="${label/decode_/}" .
}

# usage: show_results DECODE-DIR    Of the test set, by the stage that became the model.
show_results() {
  local tools="" command="" answers
  [[ $recipe != custom || $train_on_all == true ]] || command=$(command_for_advice)
  ask summary "$1" "$command"
  printf '%s\n' "" "${answers[@]}" "Everything is in $PWD" "Open its report.html to see the run in pictures."
  [[ -d model ]] || return 0
  [[ -n $INSTALLED ]] || tools=$root/bin/
  printf 'To use the model: %q %q AUDIO...\n' "${tools}transcribe" "$PWD/model"
  printf 'To teach it corrected drafts, more text or a list of words: %q %q CORRECTED NEW-MODEL\n' "${tools}update-model" "$PWD/model"
}

# Prints the user's own command, without --stop-after and --sweep.
command_for_advice() {
  local command=("$0") word earlier=""
  [[ -z $INSTALLED ]] || command=(pyasr run)
  for word in "${REQUEST[@]}"; do
    [[ $word == --@(stop[-_]after|sweep)* || $earlier == --@(stop[-_]after|sweep) ]] || command+=("$word")
    earlier=$word
  done
  printf -v word '%q ' "${command[@]}"
  echo "${word% }"
}
