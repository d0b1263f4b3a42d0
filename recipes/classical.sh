# The stages that need no pronunciations: templates, and an HMM for each word. The ladder sources them.
# shellcheck shell=bash disable=SC2154

stage_dtw() {
  climb features
  local options
  section_options dtw
  task exp/dtw features/train/.stamp data/train/text -- "$root/steps/train_dtw.sh" "${options[@]}" data/train exp/dtw
}

decode_dtw() {
  local set
  for set in $(decoded_sets); do
    task "exp/dtw/decode_$set" exp/dtw/.stamp "features/$set/.stamp" "data/$set/text" -- \
      "$root/steps/decode_dtw.sh" --nj="$nj" "data/$set" "exp/dtw/decode_$set"
    say "  $(head -n 1 "exp/dtw/decode_$set/wer")"
  done
}

# Segmental k-means is Viterbi training from an equal segmentation, so words are trained just as monophones are.
stage_word() {
  climb features lang
  local lang=data/lang_word options
  section_options lang word_lang
  task "$lang" data/local/lexicon.txt -- run_here "$lang/log/prepare.log" \
    prepare-lang "${options[@]}" --whole-words --position-dependent-phones=false data/local/lexicon.txt '<UNK>' "$lang"
  ln -sfn ../lm/G.fst "$lang/G.fst"
  section_options train word
  task exp/word features/train/.stamp data/train/text "$lang/.stamp" -- \
    "$root/steps/train_mono.sh" --nj="$nj" "${options[@]}" data/train "$lang" exp/word
}
