# Lang directories and their language models: data/lang, and those that graphs are made from in its place.
# shellcheck disable=SC2154

# usage: make_lang DATA LANG
make_lang() {
  local lang=$2 arpa=data/local/lm.arpa symbols=--read-symbol-table=$2/words.txt options
  section_options lang
  task "$lang" 'data/local/spelling.json?' -- prepare-lang "${options[@]}" data/local/lexicon.txt '<UNK>' "$lang"
  if [[ -f data/local/grammar.jsgf ]]; then
    task data/lm -- compile-grammar "$symbols" data/local/grammar.jsgf data/lm/G.fst
  elif [[ -f $arpa ]]; then
    task data/lm -- arpa-to-fst "$symbols" "$arpa" data/lm/G.fst
  else
    section_options lm
    task data/lm -- train-lm "${options[@]}" --vocabulary=data/local/lexicon.txt data/local/lm_text.txt data/lm/lm.arpa.gz \
      '&&' arpa-to-fst "$symbols" data/lm/lm.arpa.gz data/lm/G.fst
  fi
  link_input ../lm/G.fst "$lang/G.fst"
}

# usage: lexicon_of LANG    Prints the dict directory or the file that it was made from.
lexicon_of() {
  if [[ -d $1/dict ]]; then echo "$1/dict"; else echo data/local/lexicon.txt; fi
}

# usage: make_graph_lang LANG    Makes a lang directory of the table's column `graph`, unless a stage has done so.
make_graph_lang() {
  local lang=data/lang
  if [[ $1 == @(data/lang_probs|data/lang_guessed) && ${conf[pron_probs]} == true ]]; then
    lang=data/lang_probs
    make_lang_with_probs data/train data/lang exp/tri "$lang"
  fi
  [[ $1 != data/lang_guessed ]] || make_lang_with_guesses "$lang" data/local/lm.arpa "$1"
}

# usage: start_language STAGE
# Climbs as far as is needed to start the stage's lexicons and rescoring models, which are made beside the other tasks.
start_language() {
  [[ ${conf[open_vocabulary]} == false || -n $(why_closed "$1") ]] || ahead data/lm_letters make_letter_lm data/lm_letters
  [[ $(lang_of "$1" "") == data/lang_probs ]] || return 0
  ahead data/lang make_lang data/train data/lang
  climb tri
  ahead data/lang_probs make_graph_lang data/lang_probs
  [[ -z $(rescorings_of "$1") ]] || ahead data/lm_rescore make_rescoring_lm data/lang/words.txt data/lm_rescore
}

# usage: make_lang_with_probs DATA LANG ALI-DIR DIR    With probabilities of pronunciations and pauses.
make_lang_with_probs() {
  local options
  section_options lang
  task "$4" -- steps/pron_probs.sh "${options[@]}" data/local/lexicon.txt "$@"
}

# usage: make_lang_with_guesses LANG ARPA DIR    With those words of ARPA too that the lexicon lacks.
make_lang_with_guesses() {
  local options
  section_options lang
  task "$3" "$1" -- guess-words "$(lexicon_of "$1")" "$2" "$3/dict" \
    '&&' prepare-lang "${options[@]}" "$3/dict" '<UNK>' "$3" \
    '&&' arpa-to-fst --read-symbol-table="$3/words.txt" "$2" "$3/G.fst"
}

# usage: make_open_lang LANG DIR LM-DIR LETTER-BONUS    With pieces for LANG's rare words, and a model of both.
make_open_lang() {
  local options
  section_options lang
  task "$2" "$1" -- split-words --min-count="${conf[pieces.min_count]}" "$(lexicon_of "$1")" data/local/lm_text.txt "$2/dict" \
    '&&' prepare-lang "${options[@]}" "$2/dict" '<UNK>' "$2"
  section_options pieces.{order,prune} lm.private
  task "$3" -- train-lm "${options[@]}" "$2/dict/lm_text.txt" "$3/lm.arpa.gz" \
    '&&' arpa-to-fst --letter-bonus="$4" --read-symbol-table="$2/words.txt" "$3/lm.arpa.gz" "$3/G.fst"
  link_input "../${3##*/}/G.fst" "$2/G.fst"
}

# usage: make_letter_lm DIR    For the lattices of an open vocabulary.
make_letter_lm() {
  task "$1" -- train-letter-lm data/local/lm_text.txt "$1/letters.npz"
}

# usage: make_rescoring_lm WORDS DIR    A larger n-gram, in DIR/lm.bin.
make_rescoring_lm() {
  local options
  section_options rescore lm.private
  task "$2" -- train-lm "${options[@]}" --vocabulary="$1" --write-lm="$2/lm.bin" data/local/rescore_text.txt
}

# usage: make_rnnlm WORDS DIR
make_rnnlm() {
  local options
  install_extras nnet
  section_options rnnlm nnet.{threads,device,precision}
  task "$2" -- nnet-train-lm "${options[@]}" --vocabulary="$1" --checkpoint="$2/checkpoint" \
    data/local/rescore_text.txt "$2/rescore.nnet" '&&' remove_outputs "$2/checkpoint"
}
