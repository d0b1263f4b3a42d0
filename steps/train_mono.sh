#!/usr/bin/env bash
# usage: steps/train_mono.sh [OPTION...] DATA LANG DIR
# Trains monophones from a flat start. The options are the settings at the top of steps/lib/training.sh, and below.
# shellcheck source=../utils/common.sh
source "$(dirname -- "$0")/../utils/common.sh"
# shellcheck source=lib/training.sh
source "$root/steps/lib/training.sh"

gaussians=1000 realign_every=1
norm_vars=false    # normalise each speaker's variances as well as the means
flat_start=even    # or learned: align-flat, which is slower and finds better boundaries
parse_options 3 3 "$@"
need_choice flat_start even learned
data=${arguments[0]} lang=${arguments[1]} dir=${arguments[2]} first_feats=()

# One job learns from all the utterances. Each of the others then looks its own up in a copy of the result.
align_flat() {
  local parts part
  each_job parts "$nj" "$feats" && cat -- "${parts[@]}" >"$dir/feats.all.ark"
  each_job parts "$nj" "$dir/graphs.%JOB.ark" && cat -- "${parts[@]}" >"$dir/graphs.all.ark"
  each_job parts "$nj" "${ali#ark:}"
  run_jobs 1 "$dir/log/align.0.log" \
    align-flat --threads="$nj" "$data" "$lang" "$dir/1.mdl" "ark:$dir/graphs.all.ark" "ark:$dir/feats.all.ark" "ark:${parts[0]}"
  for part in "${parts[@]:1}"; do cp -- "${parts[0]}" "$part"; done
}

begin_stage
begin_gmm "$dir" --cmvn-opts="--norm-vars=$norm_vars"
write_features "$data" "$dir" "$dir"
each_job first_feats 1 "$feats"
run_here "$dir/log/init.log" \
  gmm-init-mono --shared-phones="$lang/phones/sets.int" --train-feats="ark:${first_feats[0]}" \
  "$lang/topo" 0 "$dir/1.mdl" "$dir/tree"
compile_graphs "$dir/1.mdl"
if [[ $flat_start == even ]]; then
  run_jobs "$nj" "$dir/log/align.0.%JOB.log" align-equal "ark:$dir/graphs.%JOB.ark" "ark:$feats" "$ali"
else
  align_flat
fi
train_loop 0
end_stage
