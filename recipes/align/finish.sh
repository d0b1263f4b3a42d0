# The recipe align: train on all of a corpus, or adapt a model to it, and then align it. run.sh sources this.
# shellcheck disable=SC2154

# Fills `options` for a tool that reads the corpus as the user has it.
reading_options() {
  section_options align data.{text_column,tier,speaker_labels,speaker_characters,encoding} ${conf[data.model]:+data.lexicon}
  [[ ${conf[data.channel]} == -1 ]] || options+=(--channel="${conf[data.channel]}") # Otherwise it is the model's own.
  options+=(--nj="$nj")
}

train_model() {
  local size stages last lang
  prepare_data "$corpus"
  # The settings suit the corpus: an hour or more, a list of words (under three to an utterance), or some minutes.
  size=$(awk 'NR == FNR { seconds += $2; next } { words += NF - 1 }
    END { print (seconds >= 3600 ? "hours" : words < 3 * FNR ? "words" : "minutes") }' data/train/{utt2dur,text})
  configure data/local/conf.yaml "$root/recipes/align/$size.yaml"
  read -ra stages <<<"${stop_after:-${conf[stages]}}"
  check_stages "${stages[@]:-}"
  last=${stages[-1]} lang=$(lang_of "$last" "")
  [[ -n $lang || -z $(stage_has "$last" features) ]] || die "templates cannot align; choose another stage than $last"
  climb "${stages[@]}"
  [[ -n $lang ]] || { write_commands && exit; }
  make_graph "$last" ""
  export_model "" "$lang" "exp/$last" --graph="exp/$last/graph"
}

# usage: adapt_model MODEL SOURCE...
adapt_model() {
  local options
  [[ -z $stop_after ]] || die "--stop-after is for training, and with --model there are no stages"
  [[ -z ${conf[data.language]}${conf[data.orthography]} ]] || die "--model has its own rules of spelling; leave out --language and --orthography"
  [[ -f model/model.json ]] || remove_outputs .export
  reading_options
  task .export "${@:2}" -- adapt-model "${options[@]}" "$1" "$corpus" model
}

# usage: align_corpus SOURCE...
# A task's folder is emptied first, so this one has its own: users correct the files in textgrids/. Those that they have
# deleted are made again elsewhere, so that the others stay as they are.
align_corpus() {
  local deleted options answers
  [[ -f textgrids/confidences.tsv ]] || remove_outputs .align
  reading_options
  task .align .export "$@" -- align "${options[@]}" --keep-misfits model "$corpus" textgrids
  ask deleted textgrids
  deleted=("${answers[@]}")
  ((${#deleted[@]})) || return 0
  say "textgrids: making again the ${#deleted[@]} that are gone"
  execute .align align "${options[@]}" --keep-misfits model "$corpus" .align/again
  copy_present .align/again textgrids "${deleted[@]}"
  remove_outputs .align/again
}

mapfile -d '' -t sources < <(data_sources)
if [[ -n ${conf[data.model]} ]]; then adapt_model "${conf[data.model]}" "${sources[@]}"; else train_model; fi
align_corpus "${sources[@]}"
write_commands
[[ -f report.html ]] || remove_outputs .report
task .report .align -- make-report --title=align textgrids report.html
printf '\nThe alignments are in %s\nOpen %s to see which of them to check first.\n' "$PWD/textgrids" "$PWD/report.html"
