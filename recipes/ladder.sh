# The table of stages, and climbing it.
#
# The recipe's functions run in the work folder. They read the config and the request, and get all else as arguments.
# They answer by printing, or by filling an array, `options` or `answers`, that is local to their caller.
# shellcheck disable=SC2154

source "$root/recipes/data.sh"
source "$root/recipes/language.sh"
source "$root/recipes/gmm.sh"
source "$root/recipes/neural.sh"
source "$root/recipes/decoding.sh"
source "$root/recipes/choices.sh"
source "$root/recipes/sweep.sh"
source "$root/recipes/ending.sh"

# Each stage comes after its parents, and is trained from the last of them. Of A|B, dev chooses; see try_pitch.
#   step       the function that trains it
#   features   what it reads; it also has pitch if its parent has
#   graph      the lang directory that its graph is made from, or `parent` if it has its parent's tree and graph
#   settings   the sections of the config that its step is given
#   search     the section that overrides keys of `decode`
#   fallback   an earlier stage that dev may prefer to it; see try_fallback
stage_table() {
  local gmm=${conf[nnet.gmm]:--} network=${conf[sequence.network]:--} nnet=${conf[nnet.features]:--} chain=${conf[chain.features]:--}
  # The best lang directory that the config allows: with probabilities of pronunciations, and with guessed words too.
  local probs=lang guessed
  [[ ${conf[pron_probs]:-} != true ]] || probs=lang_probs
  guessed=$probs nnet=${nnet/gmm/mfcc}
  [[ ${conf[guess_lm_words]:-} != true || ! -f data/local/lm.arpa ]] || guessed=lang_guessed
  # stage    parents        step            features    graph      settings               search       fallback
  echo "\
  data       -              -               -           -          -                      -            -
  features   data           make_features   -           -          -                      -            -
  lang       data           make_lang       -           -          -                      -            -
  dtw        features       train_dtw       mfcc        -          dtw                    -            -
  word       features,lang  train_words     mfcc        lang_word  train,word             -            -
  mono       features,lang  train_mono      mfcc        lang       train,mono             decode_mono  -
  tri        mono           train_tri       mfcc        $probs     train,tree,tri         decode_tri   -
  tri_pitch  tri,mono       train_tri       mfcc+pitch  $probs     train,tree,tri         decode_tri   -
  vtln       tri            train_vtln      mfcc        $probs     train,tree,warp,vtln   -            -
  lda        tri|tri_pitch  train_lda       mfcc        $probs     train,tree,lda         -            -
  sat        lda            train_sat       mfcc        $probs     train,tree,fmllr,sat   decode_sat   tri|tri_pitch
  mlp        sat            train_mlp       mfcc        parent     mlp                    decode_sat   tri|tri_pitch
  mmi        sat            train_mmi       mfcc        parent     mmi                    -            -
  dnn        $gmm           train_nnet      $nnet       parent     nnet,dnn               decode_nnet  -
  tdnn       $gmm           train_nnet      $nnet       parent     nnet,tdnn              decode_nnet  -
  lstm       $gmm           train_nnet      $nnet       parent     nnet,lstm              decode_nnet  -
  sequence   $network       train_sequence  $nnet       parent     sequence               decode_nnet  -
  chain      $gmm           train_chain     $chain      $guessed   nnet,chain             decode_nnet  -
  encoder    $gmm           train_encoder   embeddings  $probs     nnet,encoder           decode_nnet  -"
}

# usage: stage_has STAGE COLUMN    Prints an entry of the table, or nothing for a dash.
stage_has() {
  local -A columns=([parents]=1 [step]=2 [features]=3 [graph]=4 [settings]=5 [search]=6 [fallback]=7)
  local row
  while read -ra row; do
    [[ ${row[0]} != "$1" || ${row[${columns[$2]}]} == - ]] || echo "${row[${columns[$2]}]}"
  done <<<"$(stage_table)"
}

need_stages() {
  local stage known
  known=$(stage_table | awk '{ printf " %s", $1 }')
  for stage; do [[ -n $stage && "$known " == *" $stage "* ]] || die "there is no stage '$stage'; there are:$known"; done
}

# usage: check_stages STAGE...    Those, and the stages that the config names.
check_stages() {
  local stage
  need_stages "$@"
  [[ ${conf[nnet.gmm]} == @(tri|lda|sat) ]] || die "nnet.gmm must be tri, lda or sat, not '${conf[nnet.gmm]}'"
  [[ ${conf[sequence.network]} == @(dnn|tdnn|lstm) ]] ||
    die "sequence.network must be dnn, tdnn or lstm, not '${conf[sequence.network]}'"
  [[ ${conf[nnet.features]} == @(gmm|mfcc|fbank) ]] || die "nnet.features must be gmm, mfcc or fbank"
  [[ ${conf[chain.features]} == @(mfcc|fbank) ]] || die "chain.features must be mfcc or fbank"
  for stage in ${conf[decoded_stages]}; do
    [[ -n $(stage_has "$stage" features) ]] || say "note: decoded_stages has '$stage', which is not a stage with a model"
  done
}

# usage: stages_up_to STAGE...    Prints those and all that they stand on, in the order of the table.
# It goes up the table from its last row, and a wanted stage makes its parents wanted. Of A|B, that is A.
stages_up_to() {
  stage_table | awk -v wanted=" $* " '
    { stage[NR] = $1; parents[NR] = $2 }
    END {
      for (row = NR; row; row--) if (index(wanted, " " stage[row] " ")) {
        sub(/\|.*/, "", parents[row]); gsub(/,/, " ", parents[row])
        wanted = wanted parents[row] " "; found = stage[row] "\n" found
      }
      printf "%s", found
    }'
}

# usage: parent_of STAGE    Prints the stage that it is trained from.
parent_of() {
  local parents
  parents=$(stage_has "$1" parents)
  chosen_twin "${parents##*,}"
}

# usage: climb STAGE...
climb() {
  local stage stages parents
  stages=$(stages_up_to "$@")
  for stage in $stages; do
    [[ $(stage_has "$stage" features) != embeddings ]] || fetch_encoder data/encoder # So that a missing one is known at once.
  done
  for stage in $stages; do
    parents=$(stage_has "$stage" parents)
    if [[ $parents == *"|"* ]]; then
      suggest_encoder "${parents%|*}"
      try_pitch "${parents%|*}" "${parents#*|}"
    fi
    train_stage "$stage" data/train data/lang "exp/$(parent_of "$stage")" "exp/$stage"
  done
  finish_features
}

# usage: train_stage STAGE DATA LANG PARENT-DIR DIR
# A step gets the folders, then its features (such as mfcc or fbank+pitch), and then its options.
train_stage() {
  local step features settings options
  step=$(stage_has "$1" step) features=$(stage_has "$1" features) settings=$(stage_has "$1" settings)
  [[ ! -f $4/system.json || $(features_of "$4") != *+pitch ]] || features=${features%+pitch}+pitch
  # shellcheck disable=SC2086 # Each section is a word.
  section_options ${settings//,/ }
  [[ -z $step ]] || "$step" "${@:2}" "$features" "${options[@]}"
}
