# The recipe align: train on all of a corpus, or adapt a model to it, and then align it. run.sh sources this.
# shellcheck shell=bash disable=SC2154

# usage: corpus_task FOLDER NEEDED-FILE TOOL ARGUMENT...    For a tool that reads the corpus as the user has it.
corpus_task() {
  local key options=(--min-fit="${conf[align.min_fit]}")
  for key in text_column tier speaker_labels encoding channel allow_pipes ${conf[data.model]:+lexicon}; do
    [[ -z ${conf[data.$key]} ]] || options+=("--${key//_/-}=${conf[data.$key]}")
  done
  task "$1" "$2" -- run_tool "$(fingerprint "${data_inputs[@]}")" "$1/log/$3.log" "$3" "${options[@]}" "${@:4}"
}

# usage: run_tool FINGERPRINT LOG TOOL ARGUMENT...    The fingerprint is there to be part of the task's stamp.
run_tool() {
  run_jobs 1 "$2" "$3" --nj="$nj" "${@:4}"
  sed '1d; $d; s/^/  /' "$2" >&2
}

train_model() {
  local size stages last
  climb data
  size=$(awk 'NR == FNR { seconds += $2; next } { words += NF - 1 }
    END { print (seconds >= 3600 ? "hours" : words < 3 * FNR ? "words" : "minutes") }' data/train/{utt2dur,text})
  configure data/local/conf.yaml "$root/recipes/align/$size.yaml"
  read -ra stages <<<"${stop_after:-${conf[stages]}}"
  for last in "${stages[@]:-}"; do need_stage "$last"; done
  [[ $last != dtw ]] || die "templates cannot align; choose another stage than dtw"
  climb "${stages[@]}"
  [[ -d exp/$last ]] || exit 0
  build_graph "$last"
  export_stage "$last"
}

adapt_model() {
  [[ -z $stop_after ]] || die "--stop-after is for training, and with --model there are no stages"
  [[ -z ${conf[data.language]}${conf[data.orthography]} ]] || die "--model has its own rules of spelling; leave out --language and --orthography"
  [[ -f model/model.json ]] || remove_outputs .export
  corpus_task .export "" adapt-model "${conf[data.model]}" "$corpus" model
}

if [[ -n ${conf[data.model]} ]]; then adapt_model; else train_model; fi
# A task's folder is emptied first, so this one has its own: users correct the files in textgrids/.
[[ -f textgrids/confidences.tsv ]] || remove_outputs .align
corpus_task .align .export/.stamp align --keep-misfits model "$corpus" textgrids
[[ report.html -nt .align/.stamp ]] || make-report --title=align textgrids report.html
printf '\nThe alignments are in %s\nOpen %s to see which of them to check first.\n' "$PWD/textgrids" "$PWD/report.html"
