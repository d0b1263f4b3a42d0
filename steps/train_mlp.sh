#!/usr/bin/env bash
# usage: steps/train_mlp.sh [OPTION...] DATA LANG SAT-DIR DIR
# Trains DIR/final.mlp, a small perceptron, on the alignments and transforms of steps/train_sat.sh. DIR also gets that
# system's GMM, and steps/decode.sh then adds the scores of the two. The tree stays, so its graph still serves.
# The options are those of train-mlp.
source "$(dirname -- "$0")/../utils/common.sh"
source "$root/steps/lib/features.sh"

parse_own_options 4 4 "$@"
data=${arguments[0]} lang=${arguments[1]} source=${arguments[2]} dir=${arguments[3]}

need_files "$source"/{final.mdl,final.alimdl,trans.1} "$lang/phones/silence.csl"
[[ ! $source -ef $dir ]] || die "$dir is the GMM's folder; name a new one for the perceptron"
guard_outputs "$dir"
all_tables "$source" trans.%JOB
transforms=$tables
all_tables "$source" ali.%JOB.gz
run_jobs 1 "$dir/log/train.log" \
  train-mlp "${passed_on[@]}" --silence-phones="$(<"$lang/phones/silence.csl")" --transforms="ark:$transforms" \
  "$source" "$data" "ark:$tables" "$dir/final.mlp"
say "  $(closing_line "$dir/log/train.log")"
begin_system "$source"
copy_present "$source" "$dir" tree final.mdl final.alimdl final.occs phones.txt
finish_system --scorer=gmm+mlp
