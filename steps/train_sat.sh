#!/usr/bin/env bash
# usage: steps/train_sat.sh [OPTION...] DATA LANG ALI-DIR DIR
# Trains triphones on features that fMLLR adapts to each speaker. DIR also gets the transforms, trans.N, and
# final.alimdl for features that have none. The options are the settings at the top of steps/lib/training.sh, of
# steps/lib/adaptation.sh, and below.
# It grows a tree of its own, since keeping that of the unadapted features makes more errors.
# The method is from Anastasakos and others 1996, "A compact model for speaker-adaptive training".
source "$(dirname -- "$0")/../utils/common.sh"
source "$root/steps/lib/training.sh"
source "$root/steps/lib/adaptation.sh"

fmllr_iterations=2,4,8
rand_prune=0    # with minutes of each speaker, look at only one frame in this many
parse_options 4 4 "$@"
data=${arguments[0]} lang=${arguments[1]} source=${arguments[2]} dir=${arguments[3]}

update_transforms() {
  is_among "$1" "$fmllr_iterations" || return 0
  estimate_transforms "$1" "$model" "$unadapted" "$dir/ali.%JOB.gz" --rand-prune="$rand_prune" --initial="ark:$transforms"
  discard_parts "$feats"
  write_adapted "$1" "$unadapted"
  latest=$1
}

begin_training "$source"
begin_gmm "$source"
write_features "$data" "$dir" "$dir"
unadapted=$feats latest=0 initial=()
[[ ! -f $source/trans.1 ]] || { job_tables "$source" trans.%JOB && initial=(--initial="ark:$tables"); }
estimate_transforms 0 "$source/final.mdl" "$unadapted" "$source_ali" --rand-prune="$rand_prune" "${initial[@]}"
write_adapted 0 "$unadapted"
grow_tree "$source"
train_loop "$leaves" update_transforms
keep_transforms "$latest"
train_unadapted "$unadapted" "$dir/final.alimdl"
end_stage --adapts-by=fmllr
