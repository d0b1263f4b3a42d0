# What becomes of a stage once it is trained: its graph, decoding, rescoring, and model/.
# A VOCABULARY is the ending of the names of a graph and its decodes: nothing for known words, and _open for pieces too.
# shellcheck disable=SC2154

# usage: graph_owner STAGE    Prints the stage whose tree it has, and so whose graph.
graph_owner() {
  if [[ $(stage_has "$1" graph) == parent ]]; then graph_owner "$(parent_of "$1")"; else echo "$1"; fi
}

# usage: lang_of STAGE VOCABULARY    Prints the lang directory of its graph, or nothing if it has no graph.
lang_of() {
  local name
  name=$(stage_has "$(graph_owner "$1")" graph)
  [[ -z $2 ]] || name=lang$2
  [[ -z $2 || $1 != encoder ]] || name+=_encoder # Its G has another letter bonus.
  echo "${name:+data/$name}"
}

# usage: make_graph STAGE VOCABULARY    Makes exp/STAGE/graphVOCABULARY, or a link there to the graph that it shares.
make_graph() {
  local owner lang open graph=graph$2 bonus=${conf[pieces.letter_bonus]}
  owner=$(graph_owner "$1") lang=$(lang_of "$1" "")
  make_graph_lang "$lang"
  if [[ -n $2 ]]; then
    open=$(lang_of "$1" "$2")
    [[ $1 != encoder ]] || bonus=${conf[pieces.encoder_letter_bonus]}
    make_open_lang "$lang" "$open" "${open/lang/lm}" "$bonus"
    make_letter_lm data/lm_letters
    lang=$open
  fi
  task "exp/$owner/$graph" "$lang"{,/G.fst} -- make-graph "$lang" "exp/$owner" "exp/$owner/$graph"
  [[ $owner == "$1" ]] || link_input "../$owner/$graph" "exp/$1/$graph"
}

# usage: search_options STAGE VOCABULARY    Fills `options` with the settings that it is decoded with.
search_options() {
  local sections answers
  sections=(decode "$(stage_has "$1" search)")
  ask system "exp/$1"
  local scorer=${answers[2]} adaptation=${answers[3]}
  case $scorer in
    gmm) sections+=(${2:+"decode$2"}) ;;
    gmm+mlp) sections+=("decode${2:-_mlp}") ;;
    *) sections+=(nnet.precision) ;;
  esac
  case $adaptation in
    fmllr) sections+=(fmllr first_pass decode_fmllr) ;;
    vtln) sections+=(warp first_pass) ;;
  esac
  section_options "${sections[@]}"
}

# usage: decode_stage STAGE VOCABULARY    Decodes dev, which chooses the weights, and then test.
decode_stage() {
  local dir=exp/$1 set options
  for set in $(present_sets dev test); do decode_set "$1" "$2" "$set"; done
  [[ -z $2 && -e $dir/graph ]] || return 0
  # The steps and tools take a system's own settings where they are given none.
  search_options "$1" ""
  [[ ! -d data/dev ]] || options+=(--weights="$dir/decode_dev/weights")
  run "$dir" describe-system --trained "${options[@]}" "$dir" "$dir"
}

# usage: decode_set STAGE VOCABULARY SET    Makes exp/STAGE/decode_SETVOCABULARY.
decode_set() {
  local dir=exp/$1 vocabulary=$2 set=$3 features data lang owner scorer options answers
  features=$(features_of "$dir") lang=$(lang_of "$1" "$vocabulary") owner=exp/$(graph_owner "$1")
  finish_features
  data=$(data_with "$features" "data/$set")
  if [[ $features != embeddings ]]; then
    make_data_with "$features" "data/$set"
  elif [[ ${conf[encoder.tuned_layers]} == 0 ]]; then
    make_embeddings data/encoder "data/$set"
  else
    make_embeddings "$dir" "data/$set"
  fi
  if [[ -z $lang ]]; then
    task "$dir/decode_$set" "$dir" -- steps/decode_dtw.sh --nj="$nj" "$data" "$dir/decode_$set"
    return
  fi

  make_graph "$1" "$vocabulary"
  search_options "$1" "$vocabulary"
  [[ -z $vocabulary ]] || options+=(--letter-lm=data/lm_letters/letters.npz)
  ask system "$dir"
  scorer=${answers[2]}
  if [[ $scorer != gmm ]]; then
    options+=(--device="${conf[nnet.device]}")
  elif [[ $owner != "$dir" ]]; then # Maximum likelihood estimates transforms best against the model that it trained.
    section_options decode ${vocabulary:+"decode$vocabulary"}
    options+=(--transforms="$owner/decode_$set")
  fi
  scored_task "$dir" "$set" "$vocabulary" steps/decode.sh --nj="$nj" "${options[@]}" --lang="$lang" "$owner/graph$vocabulary" "$data"
}

# usage: scored_task SYSTEM-DIR SET ENDING STEP [OPTION...] GRAPH-DIR DATA
# The task of SYSTEM-DIR/decode_SETENDING, for a step that scores lattices: dev chooses the weights, and test takes them.
scored_task() {
  local system=$1 set=$2 ending=$3 step=$4 dir=$1/decode_$2$3 weights=()
  if [[ $set == dev ]]; then
    weights=(--tune=true)
  elif [[ -d data/dev ]]; then
    weights=(--weights="$system/decode_dev$ending/weights")
  fi
  task "$dir" "$system/.stamp" -- "$step" "${weights[@]}" "${@:5}" "$dir"
}

# usage: rescorings_of STAGE    Prints the endings of the decodes by larger language models, where the corpus brings text for those.
rescorings_of() {
  [[ -f data/local/rescore_text.txt && ${conf[rescore.order]} != 0 && -n $(lang_of "$1" "") ]] || return 0
  echo "_${conf[rescore.order]}gram"
  [[ " ${conf[rnnlm.stages]} " != *" $1 "* ]] || echo _rnnlm
}

# usage: final_decode STAGE SET VOCABULARY    Prints the decode folder that has what the stage's model would hear.
final_decode() {
  local rescoring
  rescoring=$(rescorings_of "$1" | tail -n 1)
  echo "exp/$1/decode_$2${rescoring:-$3}"
}

# usage: rescore_stage STAGE
rescore_stage() {
  local dir=exp/$1 ngram=data/lm_rescore/lm.bin lang words endings sets set options
  mapfile -t endings < <(rescorings_of "$1")
  ((${#endings[@]})) || return 0
  mapfile -t sets < <(present_sets dev test)
  lang=$(lang_of "$1" "") words=$lang/words.txt
  ! cmp -s "$words" data/lang/words.txt || words=data/lang/words.txt # So that stages share the language models.
  section_options decode.{lm_weight,word_ins_penalty,mbr}
  options+=(--lang="$lang")

  make_rescoring_lm "$words" data/lm_rescore
  task "$dir/rescored" -- steps/rescore.sh "${words%/*}" "$ngram" "$dir/rescored" "${sets[@]/#/$dir/decode_}"
  for set in "${sets[@]}"; do
    scored_task "$dir" "$set" "${endings[0]}" steps/score.sh "${options[@]}" --lattices="$dir/rescored/decode_$set" "$dir/graph" "data/$set"
  done

  ((${#endings[@]} > 1)) || return 0
  make_rnnlm "$words" data/lm_rnn
  for set in "${sets[@]}"; do
    task "$dir/rescored_rnnlm_$set" -- \
      steps/rescore_rnnlm.sh "$words" "$ngram" data/lm_rnn/rescore.nnet "$dir/decode_$set${endings[0]}" "$dir/rescored_rnnlm_$set"
    scored_task "$dir" "$set" "${endings[1]}" steps/score.sh "${options[@]}" --lattices="$dir/rescored_rnnlm_$set" "$dir/graph" "data/$set"
  done
}

# usage: export_stage STAGE VOCABULARY [WORK/]
# Gathers into model/ what the stage was first decoded with. With WORK, it takes the folders of those names that are there.
export_stage() {
  local decode system graph lang weights endings set options answers
  decode=exp/$1/decode_$(present_sets dev test | sed -n 1p)
  mapfile -t endings < <(rescorings_of "$1")
  ask decoding "$decode$2"
  system=${answers[0]} graph=${answers[2]} lang=${answers[3]:-$(lang_of "$1" "$2")} weights=${answers[4]}
  if [[ -z $graph ]]; then
    remove_outputs model # Templates make no model, and an earlier stage's would only mislead.
    return
  fi
  search_options "$1" "$2"
  options+=(--weights="$weights" --graph="${3:-}$graph")
  [[ -z $2 ]] || options+=(--letter-lm="${3:-}data/lm_letters/letters.npz")
  ((${#endings[@]} < 1)) || options+=(--rescore-lm=data/lm_rescore/lm.bin --rescore-weights="$decode${endings[0]}/weights")
  ((${#endings[@]} < 2)) || options+=(--rnnlm=data/lm_rnn/rescore.nnet --rnnlm-weights="$decode${endings[1]}/weights")
  for set in $(present_sets dev test); do options+=(--"$set"-decode="$(final_decode "$1" "$set" "$2")"); done
  export_model "${3:-}" "$lang" "$system" "${options[@]}"
}

# usage: export_model WORK/ LANG SYSTEM-DIR [OPTION...]    LANG and SYSTEM-DIR are in WORK, which is empty for this folder.
export_model() {
  local lang=$1$2 system=$1$3 prepared=$1data/local data options
  section_options lang.sil_prob
  options+=("${@:4}")
  data=$(data_with "$(features_of "$system")" "$1data/train")
  [[ $2 != data/lang ]] || options+=(--lexicon="$prepared/lexicon.txt")
  [[ ! -f $prepared/recordings.jsonl ]] || options+=(--recordings="$prepared/recordings.jsonl")
  [[ ! -f $prepared/lm_text.txt ]] || options+=(--lm-text="$prepared/lm_text.txt")
  [[ ${conf[embeddings.copy]} == false ]] || options+=(--copy-encoder)
  # A task's folder is emptied first, so the export has one of its own, and model/ stays whole if it fails.
  [[ -f model/model.json ]] || remove_outputs .export
  task .export "$lang"{,/G.fst} -- export-model --data="$data" "${options[@]}" "$lang" "$system" model
}
