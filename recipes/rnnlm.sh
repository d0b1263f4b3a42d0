# The recurrent language model, which rescores a stage's lattices once more after the larger n-gram.
# shellcheck shell=bash disable=SC2154

# usage: uses_rnnlm STAGE
uses_rnnlm() {
  is_rescored "$1" && [[ " ${conf[rnnlm.stages]} " == *" $1 "* ]]
}

rescore_with_rnnlm() {
  uses_rnnlm "$1" || return 0
  local dir=exp/$1 lm=data/lm_rnn ngram=_${conf[rescore.order]}gram words set option options kept=()
  words=$(rescoring_lang_of "$1")/words.txt
  [[ -n $installed ]] || "$root/utils/setup.sh" nnet
  section_options rnnlm
  for option in "${options[@]}"; do [[ $option == --stages=* ]] || kept+=("$option"); done
  task "$lm" "$words" data/local/rescore_text.txt -- train_rnnlm "$lm" "${kept[@]}" --vocabulary="$words" \
    --threads="${conf[nnet.threads]:-$nj}" --device="${conf[nnet.device]}" --precision="${conf[nnet.precision]}"
  for set in $(decoded_sets); do
    task "$dir/rescored_rnnlm_$set" "$lm/.stamp" "$dir/decode_$set$ngram/.stamp" -- \
      rescore_lattices_with_rnnlm "$lm/rescore.nnet" "$dir/decode_$set$ngram" "$dir/rescored_rnnlm_$set" "$words"
    scored_task "$dir" "$set" _rnnlm "$dir/rescored_rnnlm_$set/.stamp" -- "$root/steps/score.sh" \
      --lattices="$dir/rescored_rnnlm_$set" --lm-weight="${conf[decode.lm_weight]}" \
      --word-ins-penalty="${conf[decode.word_ins_penalty]}" --mbr="${conf[decode.mbr]}" \
      "$dir/graph" "data/$set" "$dir/decode_${set}_rnnlm"
  done
}

# usage: train_rnnlm DIR OPTION...
train_rnnlm() {
  say "  each epoch is reported in $1/log/train.log"
  run_jobs 1 "$1/log/train.log" nnet-train-lm "${@:2}" --checkpoint="$1/checkpoint" \
    data/local/rescore_text.txt "$1/rescore.nnet"
  rm -f -- "$1/checkpoint"
}

# usage: rescore_lattices_with_rnnlm RNNLM DECODE-DIR DIR WORDS    The lattices are pruned at DECODE-DIR's weights.
rescore_lattices_with_rnnlm() {
  run_jobs "$(<"$2/num_jobs")" "$3/log/rescore.%JOB.log" lattice-rescore-rnnlm --weights="$2/weights" \
    "$4" data/lm_rescore/compiled/lm.bin "$1" "ark:$2/lat.%JOB.gz" "ark:$3/lat.%JOB.gz"
  copy_present "$2" "$3" num_jobs
}
