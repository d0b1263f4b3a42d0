# The steps of the stages that need no extra. Each takes DATA LANG PARENT-DIR DIR FEATURES OPTION...
# shellcheck disable=SC2154

train_dtw() {
  local data=$1 dir=$4
  task "$dir" -- steps/train_dtw.sh "${@:6}" "$data" "$dir"
}

# Segmental k-means is Viterbi training from an equal segmentation, so words are trained just as monophones are.
train_words() {
  local data=$1 lang=$2_word dir=$4 options
  section_options lang word_lang
  task "$lang" -- prepare-lang "${options[@]}" --whole-words --position-dependent-phones=false \
    data/local/lexicon.txt '<UNK>' "$lang"
  link_input ../lm/G.fst "$lang/G.fst"
  task "$dir" -- steps/train_mono.sh --nj="$nj" "${@:6}" "$data" "$lang" "$dir"
}

# Short utterances make the best flat start, because an even alignment is least wrong for them.
train_mono() {
  local data=$1 lang=$2 dir=$4 most=${conf[mono.utterances]} subset=()
  if ((most > 0 && most < $(wc -l <"$data/utt2spk"))); then
    subset=(subset-data --shortest --varied --all-speakers="${conf[mono.all_speakers]}" "$data" "$most" "$dir/data" '&&')
    data=$dir/data
  fi
  task "$dir" -- "${subset[@]}" steps/train_mono.sh --nj="$nj" "${@:6}" "$data" "$lang" "$dir"
}

train_tri() { train_tied steps/train_tri.sh "$@"; }
train_lda() { train_tied steps/train_lda.sh "$@"; }
train_sat() { train_tied steps/train_sat.sh "$@"; }
train_vtln() { train_tied steps/train_vtln.sh "$@"; }

# usage: train_tied SCRIPT DATA LANG PARENT-DIR DIR FEATURES OPTION...
train_tied() {
  local script=$1 data=$2 lang=$3 parent=$4 dir=$5 features=$6 alignments=$4
  if [[ -d $parent/data ]]; then # It has learned from only some of the data.
    alignments=${parent}_ali
    align_data "$data" "$lang" "$parent" "$alignments"
  fi
  make_data_with "$features" "$data"
  task "$dir" -- "$script" --nj="$nj" "${@:7}" "$(data_with "$features" "$data")" "$lang" "$alignments" "$dir"
}

# usage: align_data DATA LANG MODEL-DIR DIR [SECTION]
align_data() {
  local options
  section_options train.{beam,retry_beam,max_skipped,untranscribed,keep_intermediate} "${@:5}"
  task "$4" -- steps/align.sh --nj="$nj" "${options[@]}" "${@:1:4}"
}

train_mlp() {
  local data lang=$2 parent=$3 dir=$4
  data=$(data_with "$5" "$1")
  task "$dir" -- steps/train_mlp.sh --threads="$nj" "${@:6}" "$data" "$lang" "$parent" "$dir"
}

# dev chooses among the iterations, on the lattices of the parent.
train_mmi() {
  local data lang=$2 parent=$3 dir=$4 dev=() options
  data=$(data_with "$5" "$1")
  section_options denlats
  task "${parent}_denlats" -- steps/make_denlats.sh --nj="$nj" "${options[@]}" "$data" "$lang" "$parent" "${parent}_denlats"
  decode_stage "${parent##*/}" ""
  [[ ! -d data/dev ]] || dev=(--dev-data="$(data_with "$5" data/dev)" --dev-decode="$parent/decode_dev")
  task "$dir" -- steps/train_mmi.sh "${@:6}" "${dev[@]}" "$data" "$lang" "$parent" "${parent}_denlats" "$dir"
}
