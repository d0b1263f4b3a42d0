#!/usr/bin/env bash
# usage: steps/train_lda.sh [OPTION...] DATA LANG ALI-DIR DIR
# Trains triphones on spliced MFCCs, projected by LDA and rotated by MLLT; DIR/final.mat does both. The options are the
# settings at the top of steps/lib/training.sh, and below.
source "$(dirname -- "$0")/../utils/common.sh"
source "$root/steps/lib/training.sh"

context=4       # frames spliced on each side
dim=40
mllt_iterations=2,4,8
rand_prune=4    # MLLT looks at one frame in this many
new_tree=true   # false goes on from the tree and the Gaussians of ALI-DIR, and so needs few iterations
parse_options 4 4 "$@"
need_choice new_tree true false
data=${arguments[0]} lang=${arguments[1]} source=${arguments[2]} dir=${arguments[3]}

update_mllt() {
  is_among "$1" "$mllt_iterations" || return 0
  local parts earlier=$feats
  each_job parts "$nj" "$dir/mllt.$1.%JOB.acc"
  run_jobs "$nj" "$dir/log/mllt_stats.$1.%JOB.log" \
    gmm-acc-mllt --alignments --silence-phones="$silence" --rand-prune="$rand_prune" \
    "$model" "ark:$feats" "$ali" "$dir/mllt.$1.%JOB.acc"
  run_here "$dir/log/mllt.$1.log" est-mllt "$dir/$1.mllt.mat" "${parts[@]}"
  run_here "$dir/log/means.$1.log" gmm-transform-means "$dir/$1.mllt.mat" "$model" "$dir/$1.mllt.mdl"
  run_here "$dir/log/compose.$1.log" compose-transforms "$dir/$1.mllt.mat" "$matrix" "$dir/$1.mat"
  model=$dir/$1.mllt.mdl matrix=$dir/$1.mat feats=$dir/feats.$1.%JOB.ark
  run_jobs "$nj" "$dir/log/feats.$1.%JOB.log" transform-feats "$dir/$1.mllt.mat" "ark:$earlier" "ark:$feats"
  show_skipped "$dir/log/mllt.$1.log"
  discard_parts "$earlier"
}

begin_training "$source"
begin_gmm "$source" --splice-opts="--left-context=$context --right-context=$context"

feature_pipeline "$data" "$dir" --projection=""
# shellcheck disable=SC2154  # feature_pipeline sets it.
run_jobs "$nj" "$dir/log/lda_stats.%JOB.log" "${pipeline[@]}" ark:- '|' \
  acc-lda --alignments --silence-phones="$silence" "$source/final.mdl" ark:- "ark:$source_ali" "$dir/lda.%JOB.acc"
matrix=$dir/0.mat parts=()
each_job parts "$nj" "$dir/lda.%JOB.acc"
run_here "$dir/log/lda.log" est-lda --dim="$dim" --allow-large-dim --write-full-matrix="$dir/full.mat" "$matrix" "${parts[@]}"
say "  $(closing_line "$dir/log/lda.log")"

write_features "$data" "$dir" "$dir" --projection="$matrix"
if [[ $new_tree == true ]]; then
  grow_tree "$source"
  train_loop "$leaves" update_mllt
else
  reuse_tree "$source"
  train_loop "$gaussians" update_mllt
fi
run_here "$dir/log/keep.log" guard-outputs join -- "$dir/final.mat" "$matrix"
end_stage
