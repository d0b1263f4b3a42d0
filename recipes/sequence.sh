# The stage sequence: the network of the stage dnn, tdnn or lstm, trained further on lattices by sMBR or MMI.
# shellcheck shell=bash disable=SC2154

stage_sequence() {
  local network=${conf[sequence.network]} gmm=exp/${conf[nnet.gmm]} data option options kept=()
  [[ " dnn tdnn lstm " == *" $network "* ]] || die "sequence.network must be dnn, tdnn or lstm, not '$network'"
  climb "$network"
  data=$(data_with "$(described "$network" features.source)" train)
  section_options denlats
  task "exp/${network}_denlats" "exp/$network/.stamp" -- "$root/steps/make_denlats.sh" "${options[@]}" \
    --acoustic-scale="${conf[sequence.acoustic_scale]}" --alignments="$gmm" --device="${conf[nnet.device]}" \
    "$data" data/lang "exp/$network" "exp/${network}_denlats"
  section_options sequence
  for option in "${options[@]}"; do [[ $option == --network=* ]] || kept+=("$option"); done
  task exp/sequence "exp/${network}_denlats/.stamp" -- "$root/steps/train_sequence.sh" "${kept[@]}" \
    --threads="${conf[nnet.threads]:-$nj}" --device="${conf[nnet.device]}" --precision="${conf[nnet.precision]}" \
    "$data" data/lang "exp/$network" "$gmm" "exp/${network}_denlats" exp/sequence
}

decode_sequence() { decode_network sequence; }
