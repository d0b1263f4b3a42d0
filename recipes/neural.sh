# The stages dnn, tdnn and lstm: networks that learn the alignments of a GMM stage, and are decoded with its graph.
# shellcheck shell=bash disable=SC2154

stage_dnn() { train_network dnn; }
stage_tdnn() { train_network tdnn; }
stage_lstm() { train_network lstm; }

decode_dnn() { decode_network dnn; }
decode_tdnn() { decode_network tdnn; }
decode_lstm() { decode_network lstm; }

train_network() {
  local gmm=exp/${conf[nnet.gmm]} pairs=() needs=() option settings=(--threads="$nj")
  [[ " tri lda sat " == *" ${conf[nnet.gmm]} "* ]] || die "nnet.gmm must be tri, lda or sat, not '${conf[nnet.gmm]}'"
  # An installed pyasr has no environment of its own to add to; there, nnet-train says what is missing.
  [[ -n $installed ]] || "$root/utils/setup.sh" nnet
  climb "${conf[nnet.gmm]}"
  add_training_set train "$gmm"
  if [[ ${conf[augment.copies]} != 0 ]]; then
    augment_training_set "$gmm"
    add_training_set train_augmented "${gmm}_augmented_ali"
  fi
  section_options nnet "$1"
  for option in "${options[@]}"; do [[ $option == --gmm=* ]] || settings+=("$option"); done
  task "exp/$1" "${needs[@]}" -- "$root/steps/train_nnet.sh" "${settings[@]}" "${pairs[@]}" "exp/$1"
}

# usage: add_training_set SET ALI-DIR    Adds to `pairs` and `needs`.
add_training_set() {
  local data=data/$1
  [[ ${conf[nnet.features]} != fbank ]] || filter_banks "$1"
  pairs+=("$data" "$2") needs+=("$2/.stamp" "$data/.stamp")
}

# usage: augment_training_set GMM-DIR    Makes data/train_augmented, and aligns it.
augment_training_set() {
  local data=data/train_augmented key
  for key in augment.{noise,impulse_responses}; do
    [[ -z ${conf[$key]} ]] || conf["$key"]=$(cd -- "$started_in" && { realpath -qe -- "${conf[$key]}" || echo "${conf[$key]}"; })
  done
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

# usage: filter_banks SET    Makes a copy of data/SET that has filter banks for features, and names it in `data`.
filter_banks() {
  data=data/$1_fbank
  section_options fbank
  task "$data" "features/$1/.stamp" "data/$1"/{.stamp,text} -- filter_bank_data "data/$1" "$data" "${options[@]}"
}

filter_bank_data() {
  copy_present "$1" "$2" wav.scp segments utt2spk spk2utt utt2dur utt2uniq text
  { grep -Ev '^--(num-ceps|num-mel-bins|use-energy)=' "$1/mfcc.conf" && printf '%s\n' "${@:3}"; } >"$2/wanted.conf"
  "$root/steps/make_features.sh" --nj="$nj" --type=fbank --config="$2/wanted.conf" "$2" "$2/features"
}

decode_network() {
  local dir=exp/$1 graph=exp/${conf[nnet.gmm]}/graph step=decode sections=() set data
  [[ ! -f $dir/final.alimdl ]] || step=decode_fmllr sections=(fmllr first_pass decode_fmllr)
  build_graph "${conf[nnet.gmm]}"
  ln -sfn "../${graph#exp/}" "$dir/graph"
  lang_of[$1]=${lang_of[${conf[nnet.gmm]}]}
  for set in dev test; do
    data=data/$set
    [[ -d $data ]] || continue
    [[ ! -f $dir/fbank.conf ]] || filter_banks "$set"
    section_options decode decode_nnet "${sections[@]}"
    scored_task "$dir" "$set" "" {"$dir","$graph","features/$set","$data"}/.stamp -- \
      "$root/steps/$step.sh" --nj="$nj" --device="${conf[nnet.device]}" "${options[@]}" "$graph" "$data" "$dir/decode_$set"
  done
}
