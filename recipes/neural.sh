# The steps of the stages that train a network. Each takes DATA LANG PARENT-DIR DIR FEATURES OPTION...
# shellcheck disable=SC2154

# A network that learns the alignments of a GMM.
train_nnet() {
  local data alignments gmm=$3 dir=$4 features=$5 sets=()
  prepare_for_network "$1" "$2" "$gmm" "$features"
  while read -r data alignments; do
    sets+=("$(data_with "$features" "$data")" "$alignments")
  done <<<"$(training_sets "$1" "$gmm")"
  task "$dir" -- steps/train_nnet.sh --nj="$nj" "${@:6}" "${sets[@]}" "$dir"
}

# That network, trained further on lattices by sMBR or MMI.
train_sequence() {
  local data lang=$2 network=$3 dir=$4 gmm=${3%/*}/${conf[nnet.gmm]} options
  data=$(data_with "$5" "$1")
  section_options denlats sequence.acoustic_scale nnet.device
  task "${network}_denlats" -- steps/make_denlats.sh --nj="$nj" "${options[@]}" --alignments="$gmm" \
    "$data" "$lang" "$network" "${network}_denlats"
  section_options nnet.{threads,device,precision}
  task "$dir" -- steps/train_sequence.sh --nj="$nj" "${@:6}" "${options[@]}" \
    "$data" "$lang" "$network" "$gmm" "${network}_denlats" "$dir"
}

# A network with a tree of its own, trained by lattice-free MMI on the transcripts.
train_chain() {
  local data alignments lang=$2 gmm=$3 dir=$4 features=$5 sets=()
  prepare_for_network "$1" "$lang" "$gmm" "$features"
  while read -r data alignments; do
    sets+=("$(data_with "$(features_of "$gmm")" "$data")" "$(data_with "$features" "$data")" "$alignments")
  done <<<"$(training_sets "$1" "$gmm")"
  task "$dir" -- steps/train_chain.sh --nj="$nj" "${@:6}" "${sets[@]}" "$lang" "$dir"
}

# The same on the features of a pretrained encoder. Its frame is 20 ms, which must be a whole number of the GMM's.
train_encoder() {
  [[ ${conf[features.frame_shift]} =~ ^(4|5|10|20)(\.0*)?$ ]] || die "the stage encoder needs a features.frame_shift of 10"
  train_chain "$@" --features=embeddings --post-frames=$((20 / BASH_REMATCH[1]))
}

# usage: training_sets DATA GMM-DIR    Prints each data directory that a network trains on, and the folder of its alignments.
training_sets() {
  echo "$1 $2"
  [[ ${conf[augment.copies]} == 0 ]] || echo "$1_augmented $2_augmented_ali"
}

# usage: prepare_for_network DATA LANG GMM-DIR FEATURES    Makes the training sets, their alignments and those features.
prepare_for_network() {
  local data=$1 lang=$2 gmm=$3 features=$4 sets=("$1") options
  install_extras nnet
  if [[ ${conf[augment.copies]} != 0 ]]; then
    sets+=("$1_augmented")
    section_options features.channel augment
    task "$1_augmented" "$(data_with "$(features_of "$gmm")" "$data")" -- \
      augment-data --nj="$nj" "${options[@]}" "$data" "$1_augmented" \
      '&&' steps/copy_data.sh --nj="$nj" --config="$(data_with "$(features_of "$gmm")" "$data")/mfcc.conf" --channel=-1 "$1_augmented"{,}
    align_data "$1_augmented" "$lang" "$gmm" "${gmm}_augmented_ali" fmllr
  fi
  for data in "${sets[@]}"; do
    if [[ $features == embeddings* ]]; then make_embeddings data/encoder "$data"; else make_data_with "$features" "$data"; fi
  done
}

# usage: fetch_encoder DIR    DIR/embeddings.conf gets the encoder's commit, and the layer whose output is trained on.
fetch_encoder() {
  local tuned_layers=${conf[encoder.tuned_layers]} options
  [[ $tuned_layers == 0 ]] || need_counts tuned_layers
  if [[ $tuned_layers == 0 ]]; then install_extras nnet; else install_extras encoder; fi
  need_outside_work "${conf[embeddings.encoder]}"
  section_options embeddings.{encoder,revision,layer}
  task "$1" -- fetch-encoder "${options[@]}" --write-config="$1/top.conf" '&&' leave_top_layers "$1" "$tuned_layers"
}

# usage: leave_top_layers DIR COUNT    They are tuned with the network, so its features come from below them.
leave_top_layers() {
  local layer lines
  layer=$(sed -n 's/^--layer=//p' "$1/top.conf")
  need_counts layer
  (($2 < layer)) || die "encoder.tuned_layers must be less than the layer that is taken, $layer"
  mapfile -t lines < <(sed "s/^--layer=.*/--layer=$((layer - $2))/" "$1/top.conf")
  write_input "$1/embeddings.conf" "${lines[@]}"
}
