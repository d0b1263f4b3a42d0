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
