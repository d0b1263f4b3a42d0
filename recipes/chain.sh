# The stage chain: a network with a tree of its own, trained by lattice-free MMI on the transcripts.
# shellcheck shell=bash disable=SC2154

stage_chain() {
  local sets=() needs=() set data alignments options
  prepare_for_network "${conf[chain.features]}"
  for set in $(training_sets); do
    data=$(data_with "${conf[chain.features]}" "$set") alignments=$(alignments_of "$set")
    sets+=("data/$set" "$data" "$alignments") needs+=("$alignments/.stamp" "$data/.stamp?")
  done
  network_options chain
  task exp/chain "${needs[@]}" -- "$root/steps/train_chain.sh" "${options[@]}" "${sets[@]}" data/lang exp/chain
}

decode_chain() { decode_network chain; }
