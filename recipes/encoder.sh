# The stage encoder: a chain model on the features of a pretrained speech encoder.
# shellcheck shell=bash disable=SC2154

stage_encoder() {
  [[ -n $installed ]] || "$root/utils/setup.sh" encoder
  climb data
  pin_encoder # Before the GMMs, so that a missing network is known at once.
  # A frame of the encoder is 20 ms, and the GMM's posteriors must have a whole number of frames for it.
  [[ ${conf[features.frame_shift]} =~ ^(4|5|10|20)(\.0*)?$ ]] || die "the stage encoder needs a features.frame_shift of 10"
  train_chain_model encoder embeddings --features=embeddings --post-frames=$((20 / BASH_REMATCH[1]))
}

decode_encoder() { decode_network encoder; }

# Fetches the encoder. data/encoder/embeddings.conf gets its commit, and the layer whose output is trained on.
pin_encoder() {
  local name=${conf[embeddings.encoder]} files="" tuned_layers=${conf[encoder.tuned_layers]}
  [[ $tuned_layers == 0 ]] || need_counts tuned_layers
  if (cd -- "$started_in" && [[ -d $name ]]); then
    name=$(cd -- "$started_in" && absolute_path "$name")
    [[ $name/ != "$folder"/@(data|features|exp|model)/* ]] || die "$name is in the part of the work folder that a run remakes; copy it elsewhere"
    files=$(fingerprint "$name")
  fi
  task data/encoder -- fetch_encoder "$files" "$tuned_layers" \
    --encoder="$name" --revision="${conf[embeddings.revision]}" --layer="${conf[embeddings.layer]}"
}

# usage: fetch_encoder FINGERPRINT TUNED-LAYERS OPTION...    The fingerprint is there to be part of the task's stamp.
fetch_encoder() {
  local dir=data/encoder layer
  run_here "$dir/log/fetch.log" fetch-encoder "${@:3}" --write-config="$dir/top.conf"
  layer=$(sed -n 's/^--layer=//p' "$dir/top.conf")
  (($2 < layer)) || die "encoder.tuned_layers must be less than the layer that is taken, $layer"
  sed "s/^--layer=.*/--layer=$((layer - $2))/" "$dir/top.conf" >"$dir/embeddings.conf"
}

# usage: make_embeddings SET    Makes data/SET_embeddings. The features are apart, so new transcripts do not remake them.
make_embeddings() {
  local dir=features/$1_embeddings data from=data/encoder audio options
  data=$(data_with embeddings "$1") audio=$(audio_fingerprint "data/$1")
  [[ $1 == train* || ${conf[encoder.tuned_layers]} == 0 ]] || from=exp/encoder # Decoding needs the tuned layers too.
  mapfile -t options < <(sed -En '/^--(channel|max-skipped)=/p' "data/$1/mfcc.conf")
  options+=(--compress=true --device="${conf[nnet.device]}" --precision="${conf[nnet.precision]}")
  task "$dir" "$from/.stamp" "data/$1/"{wav.scp,'segments?',utt2spk} -- \
    compute_embeddings "$audio" "data/$1" "$dir" "$from/embeddings.conf" "${options[@]}"
  task "$data" "$dir/.stamp" "data/$1/text" -- embeddings_data "data/$1" "$dir" "$data"
}

# usage: compute_embeddings FINGERPRINT DATA DIR CONFIG OPTION...
compute_embeddings() {
  copy_present "$2" "$3" wav.scp segments utt2spk spk2utt utt2dur
  { cat -- "$4" && printf '%s\n' "${@:5}"; } >"$3/embeddings.conf"
  "$root/steps/make_features.sh" --nj="$nj" --type=embeddings --config="$3/embeddings.conf" "$3" "$3/archives"
}

# usage: embeddings_data DATA FEATURE-DIR NEW-DATA
embeddings_data() {
  copy_present "$1" "$3" wav.scp segments utt2spk spk2utt utt2dur utt2uniq text
  copy_present "$2" "$3" embeddings.conf cmvn.scp feats.scp
}
