# The stages dnn, tdnn and lstm: networks that learn the alignments of a GMM stage, and are decoded with its graph.
# shellcheck shell=bash disable=SC2154

stage_dnn() { train_network dnn; }
stage_tdnn() { train_network tdnn; }
stage_lstm() { train_network lstm; }

decode_dnn() { decode_network dnn; }
decode_tdnn() { decode_network tdnn; }
decode_lstm() { decode_network lstm; }

train_network() {
  local gmm=exp/${conf[nnet.gmm]} source=${conf[nnet.features]/gmm/mfcc} sets=(train) pairs=() needs=()
  local set data alignments option options settings=(--threads="$nj")
  [[ " tri lda sat " == *" ${conf[nnet.gmm]} "* ]] || die "nnet.gmm must be tri, lda or sat, not '${conf[nnet.gmm]}'"
  # An installed pyasr has no environment of its own to add to; there, nnet-train says what is missing.
  [[ -n $installed ]] || "$root/utils/setup.sh" nnet
  climb "${conf[nnet.gmm]}"
  if [[ ${conf[augment.copies]} != 0 ]]; then
    augment_training_set "$gmm"
    sets+=(train_augmented)
  fi
  for set in "${sets[@]}"; do
    make_data_with "$source" "$set"
    data=$(data_with "$source" "$set") alignments=$gmm
    [[ $set == train ]] || alignments=${gmm}_augmented_ali
    pairs+=("$data" "$alignments") needs+=("$alignments/.stamp" "$data/.stamp?")
  done
  section_options nnet "$1"
  for option in "${options[@]}"; do [[ $option == --gmm=* ]] || settings+=("$option"); done
  task "exp/$1" "${needs[@]}" -- "$root/steps/train_nnet.sh" "${settings[@]}" "${pairs[@]}" "exp/$1"
}

# usage: augment_training_set GMM-DIR    Makes data/train_augmented, and aligns it.
augment_training_set() {
  local data=data/train_augmented options
  section_options augment
  task "$data" features/train/.stamp data/train/text -- augmented_data "$data" "${options[@]}"
  section_options train fmllr
  task "$1_augmented_ali" "$1/.stamp" "$data/.stamp" -- \
    "$root/steps/align.sh" --nj="$nj" "${options[@]}" "$data" data/lang "$1" "$1_augmented_ali"
}

augmented_data() {
  run_jobs 1 "$1/log/augment.log" augment-data --channel="${conf[features.channel]}" "${@:2}" data/train "$1"
  show_skipped "$1/log/augment.log"
  grep -v '^--channel=' conf/mfcc.conf >"$1/wanted.conf"
  "$root/steps/make_features.sh" --nj="$nj" --config="$1/wanted.conf" "$1" "$1/features"
}

# usage: make_data_with SOURCE SET    Makes the copy of data/SET that has that kind of features, if they are not MFCCs.
make_data_with() {
  local data options
  [[ $1 == fbank ]] || return 0
  data=$(data_with "$1" "$2")
  section_options fbank
  task "$data" "features/$2/.stamp?" "data/$2/"{'.stamp?',text} -- filter_bank_data "data/$2" "$data" "${options[@]}"
}

filter_bank_data() {
  copy_present "$1" "$2" wav.scp segments utt2spk spk2utt utt2dur utt2uniq text
  { grep -Ev '^--(num-ceps|num-mel-bins|use-energy)=' "$1/mfcc.conf" && printf '%s\n' "${@:3}"; } >"$2/wanted.conf"
  "$root/steps/make_features.sh" --nj="$nj" --type=fbank --config="$2/wanted.conf" "$2" "$2/features"
}

decode_network() {
  local dir=exp/$1 graph method source set data options
  graph=exp/$(graph_stage "$1")/graph method=$(described "$1" adaptation.method) source=$(described "$1" features.source)
  build_graph "$1"
  search_options "$method" decode_nnet
  for set in $(decoded_sets); do
    make_data_with "$source" "$set"
    data=$(data_with "$source" "$set")
    scored_task "$dir" "$set" "" {"$dir","$graph","features/$set"}/.stamp "$data/.stamp?" -- \
      "$(decode_step "$method")" --nj="$nj" --device="${conf[nnet.device]}" "${options[@]}" "$graph" "$data" "$dir/decode_$set"
  done
  record_search "$1" "${options[@]}"
}
