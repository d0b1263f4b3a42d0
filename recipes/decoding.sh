# What becomes of a stage once it is trained: its graph, decoding, rescoring, and model/. The ladder sources this.
# shellcheck shell=bash disable=SC2154

# `variant` is _open while a stage is decoded with an open vocabulary. It ends the names of that graph and those decodes.
variant="" only_set=""

# The sets that are decoded. dev comes first, since it chooses the weights for test.
decoded_sets() {
  local set
  for set in ${only_set:-dev test}; do [[ ! -d data/$set ]] || echo "$set"; done
}

# usage: graph_stage STAGE    Prints the stage whose tree it has, and so whose graph.
graph_stage() {
  case $1 in
    mmi) echo sat ;;
    dnn | tdnn | lstm | sequence) echo "${conf[nnet.gmm]}" ;;
    *) echo "$1" ;;
  esac
}

# usage: guesses_words STAGE    Whether it also recognises words of the language model that the lexicon lacks.
guesses_words() {
  [[ $1 == chain && ${conf[guess_lm_words]} == true && -f data/local/lm.arpa ]]
}

# usage: lang_of STAGE    Prints the lang directory of its known words.
lang_of() {
  if guesses_words "$1"; then echo data/lang_guessed; else lexicon_lang_of "$1"; fi
}

# usage: rescoring_lang_of STAGE    Prints a lang directory with the words and the G of its lattices.
rescoring_lang_of() {
  if guesses_words "$1"; then echo data/lang_guessed; else echo data/lang; fi
}

# usage: lexicon_lang_of STAGE    Prints the lang directory of just the lexicon's words.
lexicon_lang_of() {
  case $(graph_stage "$1"),${conf[pron_probs]} in
    word,*) echo data/lang_word ;;
    mono,* | *,false) echo data/lang ;;
    *) echo data/lang_probs ;;
  esac
}

# usage: lexicon_of LANG    Prints the file or dict directory that it was made from.
lexicon_of() {
  if [[ $1 == data/lang ]]; then echo data/local/lexicon.txt; else echo "$1/dict"; fi
}

# usage: described STAGE KEY    Prints one entry of its description, such as adaptation.method.
described() {
  local log=exp/$1/log/system.read.log
  PYASR_RESUME="" run_here "$log" describe-system "exp/$1"
  sed -n "s/^$2=//p" "$log"
}

# usage: build_graph STAGE    Makes exp/STAGE/graph$variant, or a link there to the graph that it shares.
build_graph() {
  local owner lang graph=graph$variant needs=(data/lm/G.fst) options
  owner=$(graph_stage "$1") lang=$(lexicon_lang_of "$1")
  if [[ $lang == data/lang_probs ]]; then
    needs+=("$lang/.stamp")
    section_options lang
    task "$lang" exp/tri/.stamp -- \
      "$root/steps/pron_probs.sh" "${options[@]}" data/local/lexicon.txt data/train data/lang exp/tri "$lang"
  fi
  if guesses_words "$1"; then
    make_guessed_lang "$lang"
    lang=data/lang_guessed needs=(data/lang_guessed/.stamp)
  fi
  if [[ -n $variant ]]; then
    make_open_lang "$lang"
    lang=data/lang_open needs=(data/lm_open/.stamp)
  fi
  task "exp/$owner/$graph" "exp/$owner/.stamp" "${needs[@]}" -- \
    run_jobs 1 "exp/$owner/$graph/log/graph.log" make-graph "$lang" "exp/$owner" "exp/$owner/$graph"
  [[ $owner == "$1" ]] || ln -sfn "../$owner/$graph" "exp/$1/$graph"
}

# A stage that is not decoded as a GMM has a function decode_STAGE.
decode_stage() {
  if declare -F "decode_$1" >/dev/null; then "decode_$1"; else decode_gmm "$1"; fi
}

decode_gmm() {
  local dir=exp/$1 graph=exp/$1/graph$variant method set data options
  local pitched=$pitched
  pitched=$(pitch_of "$1") method=$(described "$1" adaptation.method)
  build_graph "$1"
  search_options "$method" "decode_${1%_pitch}" ${variant:+decode_open}
  for set in $(decoded_sets); do
    make_data_with mfcc "$set"
    data=$(data_with mfcc "$set")
    scored_task "$dir" "$set" "$variant" "$graph/.stamp" "features/$set/.stamp" "$data/.stamp?" -- \
      "$(decode_step "$method")" --nj="$nj" "${options[@]}" "$graph" "$data" "$dir/decode_$set$variant"
  done
  record_search "$1" "${options[@]}"
}

# With the transforms of sat, which maximum likelihood estimates best against that model.
decode_mmi() {
  local graph=exp/sat/graph$variant set options
  build_graph mmi
  section_options decode ${variant:+decode_open}
  for set in $(decoded_sets); do
    scored_task exp/mmi "$set" "$variant" exp/mmi/.stamp "exp/sat/decode_$set/.stamp" "${variant:+$graph/.stamp}" -- \
      "$root/steps/decode.sh" --nj="$nj" "${options[@]}" --transforms="exp/sat/decode_$set" \
      "$graph" "data/$set$pitched" "exp/mmi/decode_$set$variant"
  done
  search_options fmllr
  record_search mmi "${options[@]}"
}

# usage: decode_step METHOD    Prints the step that decodes a system with that method of adaptation.
decode_step() {
  if [[ $1 == none || $1 == ivector ]]; then echo "$root/steps/decode.sh"; else echo "$root/steps/decode_$1.sh"; fi
}

# usage: search_options METHOD [SECTION...]    Fills `options` for that step. Each SECTION overrides keys of `decode`.
search_options() {
  case $1 in
    fmllr) section_options decode "${@:2}" fmllr first_pass decode_fmllr ;;
    vtln) section_options decode "${@:2}" warp first_pass ;;
    *) section_options decode "${@:2}" ;;
  esac
}

# usage: record_search STAGE OPTION...    Writes the settings that it was decoded with into its description.
record_search() {
  local dir=exp/$1 weights=()
  [[ -z $variant ]] || return 0
  [[ ! -d data/dev ]] || weights=(--weights="$dir/decode_dev/weights")
  PYASR_RESUME="" run_here "$dir/log/system.search.log" describe-system --trained "${@:2}" "${weights[@]}" "$dir" "$dir"
}

# usage: scored_task MODEL-DIR SET SUFFIX NEEDED-FILE... -- STEP...
# The task of MODEL-DIR/decode_SETSUFFIX, for a step that scores lattices: dev chooses the weights, and test takes them.
scored_task() {
  local folder=$1/decode_$2$3 needs=("data/$2/text") choice=()
  if [[ $2 == dev ]]; then
    choice=(--tune=true)
  elif [[ -d data/dev ]]; then
    needs+=("$1/decode_dev$3/weights") choice=(--weights="$1/decode_dev$3/weights")
  fi
  task "$folder" "${needs[@]}" "${@:4}" "${choice[@]}"
  say "  $(head -n 1 "$folder/wer") at $(paste -s -d ' ' "$folder/weights")"
}

# usage: is_rescored STAGE    Whether the corpus brings text for a larger language model, and the stage has lattices.
is_rescored() {
  [[ $1 != dtw && -f data/local/rescore_text.txt && ${conf[rescore.order]} != 0 ]]
}

rescore_stage() {
  is_rescored "$1" || return 0
  local dir=exp/$1 lm=data/lm_rescore lang set decodes=() options
  lang=$(rescoring_lang_of "$1")
  section_options rescore
  task "$lm" "$lang/words.txt" data/local/rescore_text.txt -- run_jobs 1 "$lm/log/train.log" \
    train-lm "${options[@]}" --vocabulary="$lang/words.txt" data/local/rescore_text.txt "$lm/lm.arpa.gz"
  task "$lm/compiled" "$lm/.stamp" -- run_jobs 1 "$lm/compiled/log/compile.log" compile-lm "$lm/lm.arpa.gz" "$lm/compiled/lm.bin"
  for set in $(decoded_sets); do decodes+=("$dir/decode_$set"); done
  task "$dir/rescored" "$lm/compiled/.stamp" "${decodes[@]/%//.stamp}" -- \
    "$root/steps/rescore.sh" "$lang" "$lm/compiled/lm.bin" "$dir/rescored" "${decodes[@]}"
  for set in $(decoded_sets); do
    scored_task "$dir" "$set" "_${conf[rescore.order]}gram" "$dir/rescored/.stamp" -- "$root/steps/score.sh" \
      --lattices="$dir/rescored/decode_$set" --lm-weight="${conf[decode.lm_weight]}" \
      --word-ins-penalty="${conf[decode.word_ins_penalty]}" --mbr="${conf[decode.mbr]}" \
      "$dir/graph" "data/$set" "$dir/decode_${set}_${conf[rescore.order]}gram"
  done
  rescore_with_rnnlm "$1"
}

# usage: export_stage STAGE [WORK/]
# Gathers a stage that has been decoded, and perhaps rescored, into model/. With WORK, both that and the weights are there.
export_stage() {
  if [[ $1 == dtw ]]; then
    remove_outputs model # Templates make no model, and an earlier stage's would only mislead.
    return
  fi
  local dir=exp/$1 model=${2:-}model lang data needs=() options=() weights
  local pitched=$pitched
  pitched=$(pitch_of "$1")
  lang=$(lang_of "$1") data=$(data_with "$(described "$1" features.source)" train)
  if [[ -n $variant ]]; then
    [[ $(described "$1" scorer.kind) != gmm ]] || section_options decode_open
    lang=data/lang_open options+=(--graph="$dir/graph_open")
  fi
  options+=(--sil-prob="${conf[lang.sil_prob]}")
  [[ $lang != data/lang ]] || options+=(--lexicon=data/local/lexicon.txt)
  [[ ${conf[embeddings.copy]} == false ]] || options+=(--copy-encoder)
  weights=${2:-}$dir/decode_dev$variant/weights
  [[ -z ${2:-}$variant || ! -f $weights ]] || options+=(--weights="$weights") needs+=("$weights")
  if is_rescored "$1"; then
    weights=$dir/decode_$(decoded_sets | sed -n 1p)_${conf[rescore.order]}gram/weights
    options+=(--rescore-lm=data/lm_rescore/compiled/lm.bin --rescore-weights="$weights")
    needs+=(data/lm_rescore/compiled/.stamp "$weights")
  fi
  if uses_rnnlm "$1"; then
    weights=$dir/decode_$(decoded_sets | sed -n 1p)_rnnlm/weights
    options+=(--rnnlm=data/lm_rnn/rescore.nnet --rnnlm-weights="$weights") needs+=(data/lm_rnn/.stamp "$weights")
  fi
  # A task's folder is emptied first, so the export has one of its own, and model/ stays whole if it fails.
  [[ -f $model/model.json ]] || remove_outputs .export
  task .export "$dir"/{.stamp,"graph$variant/.stamp",system.json} "${needs[@]}" -- \
    run_here .export/log/export.log export-model --data="$data" "${options[@]}" "$lang" "$dir" "$model"
  show_skipped .export/log/export.log
}

# usage: data_with SOURCE SET    Prints the data directory that has that kind of features for the set.
data_with() {
  case $1,$2 in
    mfcc,*_augmented) echo "data/$2" ;; # It has the features of the set that it was made from.
    mfcc,*) echo "data/$2$pitched" ;;
    *) echo "data/$2_$1" ;;
  esac
}
