# The stage chain: a network with a tree of its own, trained by lattice-free MMI on the transcripts.
# shellcheck shell=bash disable=SC2154

stage_chain() { train_chain_model chain "${conf[chain.features]}"; }

decode_chain() { decode_network chain; }

# usage: train_chain_model STAGE SOURCE [OPTION...]
train_chain_model() {
  local sets=() needs=() set data alignments options
  prepare_for_network "$2"
  for set in $(training_sets); do
    data=$(data_with "$2" "$set") alignments=$(alignments_of "$set")
    sets+=("$(data_with mfcc "$set")" "$data" "$alignments") needs+=("$alignments/.stamp" "$data/.stamp?")
  done
  network_options "$1"
  task "exp/$1" "${needs[@]}" -- "$root/steps/train_chain.sh" "${options[@]}" "${@:3}" "${sets[@]}" data/lang "exp/$1"
}

# usage: make_guessed_lang LANG    Makes data/lang_guessed, which is LANG with more of the language model's words.
make_guessed_lang() {
  local lexicon options
  lexicon=$(lexicon_of "$1")
  section_options lang
  task data/lang_guessed "$1/.stamp" data/local/lm.arpa -- guessed_lang "$lexicon" "${options[@]}"
}

# usage: guessed_lang LEXICON PREPARE-LANG-OPTION...
guessed_lang() {
  local lang=data/lang_guessed
  run_jobs 1 "$lang/log/guess.log" guess-words "$1" data/local/lm.arpa "$lang/dict"
  say "  $(closing_line "$lang/log/guess.log")"
  run_here "$lang/log/prepare.log" prepare-lang "${@:2}" "$lang/dict" '<UNK>' "$lang"
  run_here "$lang/log/G.log" arpa-to-fst --read-symbol-table="$lang/words.txt" data/local/lm.arpa "$lang/G.fst"
}
