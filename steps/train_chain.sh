#!/usr/bin/env bash
# usage: steps/train_chain.sh [OPTION...] DATA NET-DATA ALI-DIR [DATA NET-DATA ALI-DIR]... LANG DIR
# Trains a chain model in DIR: a tree for one-state HMMs, and a network by lattice-free MMI. One GMM has aligned each
# DATA in its ALI-DIR. NET-DATA has the same utterances with the network's features, and may be DATA.
# DIR/gmm keeps the GMM, which aligns for the model. Options that are not listed here are those of nnet-train-chain.
#
#   --nj N            jobs that prepare the data; as many as made the alignments, if not given
#   --features NAME   those of NET-DATA: fbank, mfcc or embeddings. The speaker's mean is subtracted from the first
#                     two, and MFCCs get deltas
#   --leaves N        the most pdfs of left biphones; 0 is monophones, with pdfs for each position in the word
#   --stride N        frames of features for each frame of scores
#   --post-frames N   frames of the GMM for each frame of features
#   --tuned-layers N  also tune the encoder's next N layers after that of the embeddings, into DIR/encoder
#   --adaptation ivector   also give the network each utterance's i-vector, of --ivector-dim numbers
source "$(dirname -- "$0")/../utils/common.sh"
source "$root/steps/lib/features.sh"
source "$root/steps/lib/ivectors.sh"

nj=""
features=fbank
leaves=1200
stride=3
post_frames=1
tuned_layers=0
parse_own_options 5 1000 "$@"
((${#arguments[@]} % 3 == 2)) || die "each DATA needs its NET-DATA and its ALI-DIR; see --help"
gmm=${arguments[2]} lang=${arguments[-2]} dir=${arguments[-1]}

# Phones and silences alike have one state, with one pdf for its first frame and another for the rest.
write_topology() {
  save_output "$dir/topo" cat <<TOPOLOGY
<Topology>
<TopologyEntry>
<ForPhones>
$(cat -- "$lang"/phones/{silence,nonsilence}.csl | tr ':\n' '  ')
</ForPhones>
<State> 0 <ForwardPdfClass> 0 <SelfLoopPdfClass> 1 <Transition> 0 0.5 <Transition> 1 0.5 </State>
<State> 1 </State>
</TopologyEntry>
</Topology>
TOPOLOGY
}

# usage: grow_tree ALI-DIR FEATS    Makes the tree, and final.mdl, which has only transitions.
grow_tree() {
  local parts tables width=2 limits=(--max-leaves="$leaves")
  # Only rare phones are tied. A Gaussian gains little from a phone's position, but an encoder hears where words end.
  ((leaves > 0)) || width=1 limits=(--thresh=0 --cluster-thresh=0 --min-count=40)
  local centre=--central-position=$((width - 1))
  job_tables "$1" ali.%JOB.gz
  each_job parts "$nj" "$scratch/tree.%JOB.acc"
  run_jobs "$nj" "$dir/log/tree_stats.%JOB.log" \
    acc-tree-stats --context-width=$width $centre --first-frames=$((stride * post_frames)) \
    --ci-phones="$(<"$lang/phones/context_indep.csl")" "$1/final.mdl" "ark:$2" "ark:$tables" "$scratch/tree.%JOB.acc"
  run_here "$dir/log/tree_sum.log" sum-tree-stats "$scratch/tree.acc" "${parts[@]}"
  run_here "$dir/log/questions.log" \
    cluster-phones $centre --pdf-class-list=0,1 "$scratch/tree.acc" "$lang/phones/sets.int" "$dir/questions.int"
  run_here "$dir/log/tree.log" \
    build-tree --context-width=$width $centre "${limits[@]}" --extra-questions="$lang/phones/extra_questions.int" \
    "$scratch/tree.acc" "$lang/phones/roots.int" "$dir/questions.int" "$dir/topo" "$dir/tree"
  say "  $(closing_line "$dir/log/tree.log")"
  run_here "$dir/log/init.log" gmm-init-model "$dir/tree" "$scratch/tree.acc" "$dir/topo" "$scratch/1.mdl"
  run_here "$dir/log/transitions.log" gmm-copy --copy-am=false "$scratch/1.mdl" "$dir/final.mdl"
}

# usage: prepare_set NUMBER DATA NET-DATA ALI-DIR    Writes the features, graphs and posteriors that nnet-train-chain reads.
prepare_set() {
  local part=$1.%JOB compile
  cmp -s -- "$gmm/tree" "$4/tree" || die "$4 and $gmm have different trees; align both with one model"
  split_data "$2"
  feature_pipeline "$2" "$4"
  [[ ${system[adaptation.method]} == none ]] || adapt_pipeline "$4"
  run_jobs "$nj" "$dir/log/gmm_feats.$part.log" "${pipeline[@]}" "ark:$scratch/gmm_feats.$part"
  (($1 > 1)) || grow_tree "$4" "$scratch/gmm_feats.$part"

  compile=(compile-train-graphs --word-symbol-table="$lang/words.txt" --unknown-word="$(<"$lang/oov.txt")")
  run_jobs "$nj" "$dir/log/post.$part.log" \
    "${compile[@]}" "$4/tree" "$4/final.mdl" "$lang/L.fst" "$2/split$nj/%JOB/text" ark:- '|' \
    forward-backward --acoustic-scale=0.1 --self-loop-scale=0.1 --beam=20 --retry-beam=80 --min-post=0.01 \
    "$4/final.mdl" ark:- "ark:$scratch/gmm_feats.$part" "ark:$scratch/post.$part"
  run_jobs "$nj" "$dir/log/graphs.$part.log" \
    "${compile[@]}" "$dir/tree" "$dir/final.mdl" "$lang/L.fst" "$2/split$nj/%JOB/text" "ark:$scratch/graphs.$part"
  for ((job = 1; job <= nj; job++)); do archives+=("$1.$job"); done
  [[ ! -f $2/utt2uniq ]] || originals+=("$2/utt2uniq")

  if [[ $features == embeddings ]]; then # They are used as they are, and are too large to copy.
    lists+=("$3/feats.scp")
    return
  fi
  split_data "$3"
  feature_pipeline "$3" "$dir"
  run_pipeline "$scratch/feats.$1"
  list_features "$feats"
  lists+=("$listed")
}

keep_gmm() {
  run_here "$dir/log/system.gmm.log" describe-system "$gmm" "$dir/gmm"
  copy_present "$gmm" "$dir/gmm" system.json tree final.mdl final.alimdl phones.txt
  run_here "$dir/log/cmvn.log" copy-feats "scp:${arguments[0]}/cmvn.scp" "ark:$dir/gmm/cmvn.ark"
  # export-model looks for digital silence in the training features, and embeddings do not show it.
  rm -f -- "$dir/gmm/feats.scp"
  [[ $features != embeddings ]] || copy_present "${arguments[0]}" "$dir/gmm" feats.scp
}

need_files "$gmm/final.mdl" "$gmm/tree" "$lang/L.fst"
need_counts stride post_frames
[[ $leaves == 0 ]] || need_counts leaves
[[ ! $gmm -ef $dir ]] || die "$dir is the GMM's folder; name a new one for the network"
need_choice adaptation none ivector
[[ $features != embeddings || $adaptation == none ]] || die "embeddings cannot have i-vectors"
[[ $features == embeddings || $tuned_layers == 0 ]] || die "--tuned-layers needs --features embeddings"
[[ $features != embeddings || ! $(sed -n 's/^--encoder=//p' "${arguments[1]}/embeddings.conf") -ef $dir/encoder ]] ||
  die "the embeddings come from $dir/encoder; name a new folder for the network"
nj=${nj:-$(count_jobs "$gmm" ali.%JOB.gz)}
guard_outputs "$dir"
[[ $adaptation == ivector ]] || rm -f -- "$dir/final.ie" # An earlier network's would be taken for this one's.
rm -rf -- "$dir/encoder" # And so would its tuned encoder.
scratch=$dir/scratch archives=() lists=() originals=() delta_order=0 norm_means=--norm-means tuned=()
[[ $features != embeddings ]] || norm_means=--norm-means=false
[[ $tuned_layers == 0 ]] || passed_on+=(--tuned-layers="$tuned_layers" --embeddings-config="${arguments[1]}/embeddings.conf")
[[ $features != mfcc ]] || delta_order=2
begin_system "$gmm" --data="${arguments[1]}" --source="$features" --adapts-by=none \
  --cmvn-opts="$norm_means --norm-vars=false" --delta-opts="--delta-order=$delta_order --delta-window=2"
copy_present "$lang" "$dir" phones.txt
keep_gmm
write_topology
read_system "$gmm"
for ((set = 1; 3 * set < ${#arguments[@]}; set++)); do prepare_set "$set" "${arguments[@]:3*set-3:3}"; done
for kind in post graphs; do
  run_here "$dir/log/join_$kind.log" guard-outputs join -- "$scratch/$kind" "${archives[@]/#/"$scratch/$kind."}"
done
join_outputs "$scratch/utt2uniq" /dev/null "${originals[@]}"

read_system "$dir"
[[ $features == fbank && ${system[features.options.add_pitch]:-} != true ]] || passed_on+=(--warp=0) # It is for mel bands.
add_ivectors "${lists[@]}"
say "  each epoch is reported in $dir/log/train.log"
run_jobs 1 "$dir/log/train.log" "${reading[@]}" '|' \
  nnet-train-chain "${passed_on[@]}" "${ivector_options[@]}" --stride="$stride" --post-frames="$post_frames" \
  --utt2uniq="$scratch/utt2uniq" --checkpoint="$scratch/checkpoint" \
  "$dir/final.mdl" "ark:$scratch/graphs" ark:- "$gmm/final.mdl" "ark:$scratch/post" "$dir/final.nnet"
show_skipped "$dir/log/train.log"
say "  $(closing_line "$dir/log/train.log")"
if [[ $tuned_layers != 0 ]]; then
  save_output "$dir/embeddings.conf" echo "--encoder=$dir/encoder"
  tuned=(--data="$dir" --source=embeddings)
fi
finish_system "${tuned[@]}" --adapts-by="$adaptation" --scorer=chain --subsampling="$stride" --acoustic-scale=0.1 --lm-weight=10
rm -r -- "$scratch"
