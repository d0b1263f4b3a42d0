# The stages that every corpus climbs. Each names those that it stands on, and then its tasks.
# They run in the work folder, with the settings in `conf`.
# shellcheck shell=bash disable=SC2154

# shellcheck source=classical.sh
source "$root/recipes/classical.sh"
# shellcheck source=neural.sh
source "$root/recipes/neural.sh"

declare -A climbed lang_of

climb() {
  local stage
  for stage; do
    [[ -n ${climbed[$stage]:-} ]] || "stage_$stage"
    climbed[$stage]=1
  done
}

stage_data() {
  local inputs=("$corpus") key
  [[ -d $corpus ]] || inputs=("${corpus%/*}") # A table of recordings stands for the folder that holds them.
  for key in data.{test,lexicon,lm,grammar}; do [[ -z ${conf[$key]:-} ]] || inputs+=("${conf[$key]}"); done
  section_options data
  task data/local -- prepare_data "$(fingerprint "${inputs[@]}")" "$corpus" "${options[@]}"
  [[ ! -f data/local/conf.yaml ]] || configure data/local/conf.yaml
}

stage_features() {
  climb data
  local set audio
  section_options features
  mkdir -p conf && printf '%s\n' "${options[@]}" >conf/mfcc.conf
  for set in train dev test; do
    [[ -d data/$set ]] || continue
    audio=$({ cut -d ' ' -f 2- "data/$set/wav.scp" | xargs -d '\n' stat -L -c '%s %y' -- 2>/dev/null ||
      cat data/local/.stamp; } | sha256sum | cut -c 1-16)
    task "features/$set" conf/mfcc.conf "data/$set"/{wav.scp,segments,utt2spk} -- \
      env AUDIO="$audio" "$root/steps/make_features.sh" --nj="$nj" --config=conf/mfcc.conf "data/$set" "$PWD/features/$set"
    [[ -f data/$set/feats.scp ]] || copy_present "features/$set" "data/$set" mfcc.conf cmvn.scp feats.scp
  done
}

stage_lang() {
  climb data
  section_options lang
  task data/lang data/local/lexicon.txt -- \
    run_here data/lang/log/prepare.log prepare-lang "${options[@]}" data/local/lexicon.txt '<UNK>' data/lang
  section_options lm
  task data/lm data/lang/words.txt data/local/{lm.arpa,lm_text.txt,grammar.jsgf} -- make_grammar "${options[@]}"
  ln -sfn ../lm/G.fst data/lang/G.fst
}

stage_mono() {
  climb features lang
  section_options train mono
  task exp/mono features/train/.stamp data/train/text data/lang/.stamp -- train_mono "${options[@]}"
}

stage_tri() {
  climb mono
  local alignments=exp/mono
  if [[ -d exp/mono/data ]]; then
    alignments=exp/mono_ali
    section_options train
    task "$alignments" exp/mono/.stamp -- \
      "$root/steps/align.sh" --nj="$nj" "${options[@]}" data/train data/lang exp/mono "$alignments"
  fi
  train_stage tri "$alignments"
}

stage_lda() {
  climb tri
  train_stage lda exp/tri
}

stage_sat() {
  climb lda
  train_stage sat exp/lda fmllr
}

stage_vtln() {
  climb tri
  train_stage vtln exp/tri warp
}

stage_mmi() {
  climb sat
  local dev=()
  section_options denlats
  task exp/sat_denlats exp/sat/.stamp -- "$root/steps/make_denlats.sh" "${options[@]}" data/train data/lang exp/sat exp/sat_denlats
  decode_stage sat
  [[ ! -d data/dev ]] || dev=(--dev-data=data/dev --dev-decode=exp/sat/decode_dev)
  section_options mmi
  task exp/mmi exp/sat_denlats/.stamp exp/sat/decode_dev/.stamp -- \
    "$root/steps/train_mmi.sh" "${options[@]}" "${dev[@]}" data/train data/lang exp/sat exp/sat_denlats exp/mmi
}

# usage: train_stage STAGE ALI-DIR [SECTION...]
train_stage() {
  section_options train tree "${@:3}" "$1"
  task "exp/$1" "$2/.stamp" "${conf[tree.phonetic_classes]}" -- \
    "$root/steps/train_$1.sh" "${options[@]}" data/train data/lang "$2" "exp/$1"
}

build_graph() {
  local dir=exp/$1 lang=data/lang needs=()
  [[ $1 != word ]] || lang=data/lang_word
  if [[ ${conf[pron_probs]} == true && -n ${climbed[tri]:-} && $1 != mono && $1 != word ]]; then
    lang=data/lang_probs needs=(data/lang_probs/.stamp)
    section_options lang
    task "$lang" exp/tri/.stamp -- \
      "$root/steps/pron_probs.sh" "${options[@]}" data/local/lexicon.txt data/train data/lang exp/tri "$lang"
  fi
  lang_of[$1]=$lang
  task "$dir/graph" "$dir/.stamp" data/lm/G.fst "${needs[@]}" -- \
    run_jobs 1 "$dir/graph/log/graph.log" make-graph "$lang" "$dir" "$dir/graph"
}

# A stage that is not decoded as a GMM has a function decode_STAGE.
decode_stage() {
  if declare -F "decode_$1" >/dev/null; then "decode_$1"; else decode_gmm "$1"; fi
}

decode_gmm() {
  local dir=exp/$1 set step=decode sections=()
  [[ ! -f $dir/final.alimdl ]] || step=decode_fmllr sections=(fmllr first_pass decode_fmllr)
  [[ ! -f $dir/unwarped.mdl ]] || step=decode_vtln sections=(warp first_pass)
  build_graph "$1"
  section_options decode "decode_$1" "${sections[@]}"
  for set in dev test; do
    [[ -d data/$set ]] || continue
    scored_task "$dir" "$set" "" "$dir/graph/.stamp" "features/$set/.stamp" -- \
      "$root/steps/$step.sh" --nj="$nj" "${options[@]}" "$dir/graph" "data/$set" "$dir/decode_$set"
  done
}

# With the graph of sat, and with its transforms, which maximum likelihood estimates best against that model.
decode_mmi() {
  local set
  ln -sfn ../sat/graph exp/mmi/graph
  lang_of["mmi"]=${lang_of["sat"]}
  section_options decode
  for set in dev test; do
    [[ -d data/$set ]] || continue
    scored_task exp/mmi "$set" "" exp/mmi/.stamp "exp/sat/decode_$set/.stamp" -- "$root/steps/decode.sh" --nj="$nj" \
      "${options[@]}" --transforms="exp/sat/decode_$set" exp/sat/graph "data/$set" "exp/mmi/decode_$set"
  done
}

# Where the corpus brings text for a larger language model, scores a stage's lattices with that as well.
rescore_stage() {
  local dir=exp/$1 name=${conf[rescore.order]}gram set decodes=()
  [[ $1 != dtw && -f data/local/rescore_text.txt && ${conf[rescore.order]} != 0 ]] || return 0
  section_options rescore
  task data/lm_rescore data/lang/words.txt data/local/rescore_text.txt -- run_jobs 1 data/lm_rescore/log/train.log \
    train-lm "${options[@]}" --vocabulary=data/lang/words.txt data/local/rescore_text.txt data/lm_rescore/lm.arpa.gz
  for set in dev test; do [[ ! -d data/$set ]] || decodes+=("$dir/decode_$set"); done
  task "$dir/rescored" data/lm_rescore/.stamp "${decodes[@]/%//.stamp}" -- \
    "$root/steps/rescore.sh" data/lang data/lm_rescore/lm.arpa.gz "$dir/rescored" "${decodes[@]}"
  for set in "${decodes[@]##*_}"; do
    scored_task "$dir" "$set" "_$name" "$dir/rescored/.stamp" -- "$root/steps/score.sh" \
      --lattices="$dir/rescored/decode_$set" --lm-weight="${conf[decode.lm_weight]}" \
      --word-ins-penalty="${conf[decode.word_ins_penalty]}" --mbr="${conf[decode.mbr]}" "$dir/graph" "data/$set" "$dir/decode_${set}_$name"
  done
}

# Gathers a stage that has been decoded into model/. Templates make no model, so an earlier one would only mislead.
export_stage() {
  local dir=exp/$1 lang=${lang_of[$1]:-} data=data/train sections=()
  [[ -n $lang ]] || { rm -rf model && return; }
  [[ ! -f $dir/final.nnet ]] || sections=(decode_nnet)
  [[ ! -f $dir/fbank.conf ]] || data=data/train_fbank
  section_options decode "decode_$1" first_pass fmllr decode_fmllr warp "${sections[@]}"
  [[ $lang != data/lang ]] || options+=(--lexicon=data/local/lexicon.txt)
  [[ ! -d data/dev ]] || options+=(--weights="$dir/decode_dev/weights")
  task model "$dir"/{.stamp,graph/.stamp} "$dir/decode_dev/weights" -- \
    export-model --data="$data" --sil-prob="${conf[lang.sil_prob]}" "${options[@]}" "$lang" "$dir" model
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

# usage: prepare_data FINGERPRINT CORPUS OPTION...    The fingerprint is there to be part of the task's stamp.
prepare_data() {
  rm -rf data/{new,train,dev,test} data/local/*
  local log=data/local/log/prepare.log failed=""
  (run_here "$log" "$root/recipes/$recipe/prepare.sh" "$2" data/new "${@:3}") 2>/dev/null || failed=1
  sed '1d; $d; s/^/  /' "$log" >&2 # All of it: the user should see every problem with the corpus.
  [[ -z $failed ]] || exit 1
  mv data/new/local/* data/local/
  rmdir data/new/local
  mv data/new/* data/
  rm -r data/new
}

make_grammar() {
  local arpa=data/local/lm.arpa
  if [[ -f data/local/grammar.jsgf ]]; then
    run_here data/lm/log/G.log compile-grammar --read-symbol-table=data/lang/words.txt data/local/grammar.jsgf data/lm/G.fst
    return
  elif [[ ! -f $arpa ]]; then
    arpa=data/lm/lm.arpa.gz
    run_here data/lm/log/train.log train-lm "$@" --vocabulary=data/local/lexicon.txt data/local/lm_text.txt "$arpa"
  fi
  run_here data/lm/log/G.log arpa-to-fst --read-symbol-table=data/lang/words.txt "$arpa" data/lm/G.fst
}

# Short utterances make the best flat start, because an even alignment is least wrong for them.
train_mono() {
  local data=data/train most=${conf[mono.utterances]} option options=()
  for option; do [[ $option == --utterances=* ]] || options+=("$option"); done
  if ((most > 0 && most < $(wc -l <data/train/utt2spk))); then
    data=exp/mono/data
    run_here exp/mono/log/subset.log subset-data --shortest data/train "$most" "$data"
  fi
  "$root/steps/train_mono.sh" --nj="$nj" "${options[@]}" "$data" data/lang exp/mono
}
