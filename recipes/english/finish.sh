# The recipe english: the model that comes with pyasr. run.sh sources this, and `make english` packs its result.
#
# Triphones align the clean speech. lda and sat then learn those same alignments from it and from degraded copies.
# shellcheck disable=SC2154

# Each condition has a quarter of the utterances. A reader counts as another speaker in each, with other statistics.
condition_table() {
  local steady=white,pink,brown,wind,wind,engine any=pink,wind,wind,engine,knocks,knocks,calls,calls
  echo "\
  hiss         --snr=10:25 --noise=$steady
  roar         --snr=0:10 --noise=$steady
  faint        --snr=10:20 --noise=$any
  noisy        --snr=4:12 --noise=$any
  loud         --snr=-3:5 --noise=$any
  room         --reverb=0.2:0.5 --direct=-8:6
  hall         --reverb=0.5:0.9 --direct=-10:3
  noisy_room   --reverb=0.3:0.8 --direct=-6:6 --snr=5:25 --noise=$any
  phone        --telephone
  noisy_phone  --telephone --snr=8:25 --noise=$any"
}

# usage: make_copy NAME QUARTER OPTION...    Makes data/copies/NAME, with features. The options are augment-data's.
make_copy() {
  local dir=data/copies/$1 utterances
  mapfile -t utterances < <(awk -v quarter="$2" 'NR % 4 == quarter { print $1 }' data/train/utt2spk)
  write_input "conf/quarter.$2" "${utterances[@]}"
  task "$dir" -- subset-data --utt-list="conf/quarter.$2" data/train "$dir/clean" \
    '&&' augment-data --prefix="$1" "${@:3}" "$dir/clean" "$dir" \
    '&&' steps/make_features.sh --nj="$nj" --config=conf/mfcc.conf "$dir" "$dir/features"
}

train_in_all_conditions() {
  local row copies=()
  while read -ra row; do
    make_copy "${row[0]}" $((${#copies[@]} % 4)) "${row[@]:1}" </dev/null
    copies+=("data/copies/${row[0]}")
  done <<<"$(condition_table)"
  task data/mixed -- combine-data data/mixed data/train "${copies[@]}"
  task exp/tri_mixed_ali -- steps/share_alignments.sh exp/tri exp/tri_mixed_ali "${copies[@]}"
  train_stage lda data/mixed data/lang exp/tri_mixed_ali exp/lda
  train_stage sat data/mixed data/lang exp/lda exp/sat
}

# The development set chooses the weights for recognising, and calibrates the confidences.
export_english() {
  local options
  decode_set sat "" dev
  search_options sat ""
  export_model "" "$(lang_of sat "")" exp/sat "${options[@]}" \
    --weights=exp/sat/decode_dev/weights --graph=exp/sat/graph --dev-decode=exp/sat/decode_dev
}

[[ -z $stop_after ]] || die "the recipe english has no --stop-after"
prepare_data "$corpus"
configure data/local/conf.yaml
climb tri
train_in_all_conditions
export_english
write_commands
printf '\nThe model is in %s\n' "$PWD/model"
