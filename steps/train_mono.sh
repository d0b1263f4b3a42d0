#!/usr/bin/env bash
# usage: steps/train_mono.sh [OPTION...] DATA LANG DIR
# Trains monophones from a flat start. The options are the settings at the top of steps/lib/training.sh, and below.
# shellcheck source=../utils/common.sh
source "$(dirname -- "$0")/../utils/common.sh"
# shellcheck source=lib/training.sh
source "$root/steps/lib/training.sh"

gaussians=1000 realign_every=1
norm_vars=false    # normalise each speaker's variances as well as the means
parse_options 3 3 "$@"
data=${arguments[0]} lang=${arguments[1]} dir=${arguments[2]} first_feats=()

begin_stage
begin_gmm "$dir" --cmvn-opts="--norm-vars=$norm_vars"
write_features "$data" "$dir" "$dir"
each_job first_feats 1 "$feats"
run_here "$dir/log/init.log" \
  gmm-init-mono --shared-phones="$lang/phones/sets.int" --train-feats="ark:${first_feats[0]}" \
  "$lang/topo" 0 "$dir/1.mdl" "$dir/tree"
compile_graphs "$dir/1.mdl"
run_jobs "$nj" "$dir/log/align.0.%JOB.log" align-equal "ark:$dir/graphs.%JOB.ark" "ark:$feats" "$ali"
train_loop 0
end_stage
