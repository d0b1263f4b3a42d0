# The stages dnn, tdnn and lstm: networks that learn the alignments of a GMM stage, and are decoded with its graph.
# shellcheck shell=bash disable=SC2154

# shellcheck source=chain.sh
source "$root/recipes/chain.sh"
# shellcheck source=encoder.sh
source "$root/recipes/encoder.sh"
# shellcheck source=sequence.sh
source "$root/recipes/sequence.sh"
# shellcheck source=rnnlm.sh
source "$root/recipes/rnnlm.sh"

stage_dnn() { train_network dnn; }
stage_tdnn() { train_network tdnn; }
stage_lstm() { train_network lstm; }

decode_dnn() { decode_network dnn; }
decode_tdnn() { decode_network tdnn; }
decode_lstm() { decode_network lstm; }

train_network() {
  local source=${conf[nnet.features]/gmm/mfcc} pairs=() needs=() set data alignments options
  prepare_for_network "$source"
  for set in $(training_sets); do
    data=$(data_with "$source" "$set") alignments=$(alignments_of "$set")
    pairs+=("$data" "$alignments") needs+=("$alignments/.stamp" "$data/.stamp?")
  done
  network_options "$1"
  task "exp/$1" "${needs[@]}" -- "$root/steps/train_nnet.sh" "${options[@]}" "${pairs[@]}" "exp/$1"
}

# usage: prepare_for_network SOURCE    Makes all that a network trains on: each set, its alignments and those features.
prepare_for_network() {
  local set
  [[ " tri lda sat " == *" ${conf[nnet.gmm]} "* ]] || die "nnet.gmm must be tri, lda or sat, not '${conf[nnet.gmm]}'"
  # An installed pyasr has no environment of its own to add to; there, nnet-train says what is missing.
  [[ -n $installed ]] || "$root/utils/setup.sh" nnet
  climb "${conf[nnet.gmm]}"
  [[ ${conf[augment.copies]} == 0 ]] || augment_training_set "exp/${conf[nnet.gmm]}"
  for set in $(training_sets); do make_data_with "$1" "$set"; done
}

training_sets() {
  echo train
  [[ ${conf[augment.copies]} == 0 ]] || echo train_augmented
}

# usage: alignments_of SET    Prints the folder that has them, for one of the training sets.
alignments_of() {
  if [[ $1 == train ]]; then echo "exp/${conf[nnet.gmm]}"; else echo "exp/${conf[nnet.gmm]}_augmented_ali"; fi
}

# usage: network_options STAGE    Fills `options` for its step, from the section nnet and then the stage's own.
network_options() {
  local option kept=(--threads="$nj")
  section_options nnet "$1"
  for option in "${options[@]}"; do [[ $option == --gmm=* ]] || kept+=("$option"); done
  options=("${kept[@]}")
}

# usage: augment_training_set GMM-DIR    Makes data/train_augmented, and aligns it.
augment_training_set() {
  local data=data/train_augmented options
  section_options augment
  task "$data" features/train/.stamp data/train/text "data/train$pitched/.stamp?" -- augmented_data "$data" "${options[@]}"
  section_options train fmllr
  task "$1_augmented_ali" "$1/.stamp" "$data/.stamp" -- \
    "$root/steps/align.sh" --nj="$nj" "${options[@]}" "$data" data/lang "$1" "$1_augmented_ali"
}

augmented_data() {
  run_jobs 1 "$1/log/augment.log" augment-data --channel="${conf[features.channel]}" "${@:2}" data/train "$1"
  show_skipped "$1/log/augment.log"
  grep -v '^--channel=' "data/train$pitched/mfcc.conf" >"$1/wanted.conf"
  "$root/steps/make_features.sh" --nj="$nj" --config="$1/wanted.conf" "$1" "$1/features"
}

# usage: make_data_with SOURCE SET    Makes the copy of data/SET that has that kind of features, if it is not data/SET itself.
make_data_with() {
  local data mfcc options
  mfcc=$(data_with mfcc "$2")
  [[ $1 == embeddings || $mfcc == "data/$2" ]] || make_pitch_data "$2"
  [[ $1 != embeddings ]] || make_embeddings "$2"
  [[ $1 == fbank ]] || return 0
  data=$(data_with "$1" "$2")
  section_options fbank
  task "$data" "features/$2/.stamp?" "$mfcc/"{'.stamp?',text} -- filter_bank_data "$mfcc" "$data" "${options[@]}"
}

filter_bank_data() {
  copy_present "$1" "$2" wav.scp segments utt2spk spk2utt utt2dur utt2uniq text
  { grep -Ev '^--(num-ceps|num-mel-bins|use-energy)=' "$1/mfcc.conf" && printf '%s\n' "${@:3}"; } >"$2/wanted.conf"
  "$root/steps/make_features.sh" --nj="$nj" --type=fbank --config="$2/wanted.conf" "$2" "$2/features"
}

decode_network() {
  local dir=exp/$1 graph method source set data options
  graph=exp/$(graph_stage "$1")/graph$variant method=$(described "$1" adaptation.method) source=$(described "$1" features.source)
  build_graph "$1"
  search_options "$method" decode_nnet
  for set in $(decoded_sets); do
    make_data_with "$source" "$set"
    data=$(data_with "$source" "$set")
    scored_task "$dir" "$set" "$variant" {"$dir","$graph","features/$set"}/.stamp "$data/.stamp?" -- \
      "$(decode_step "$method")" --nj="$nj" --device="${conf[nnet.device]}" "${options[@]}" \
      "$graph" "$data" "$dir/decode_$set$variant"
  done
  record_search "$1" "${options[@]}"
}
