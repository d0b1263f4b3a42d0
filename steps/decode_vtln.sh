#!/usr/bin/env bash
# usage: steps/decode_vtln.sh [OPTION...] GRAPH-DIR DATA DIR
# Decodes DATA with the model in the folder above DIR, with no transcript: a quick first pass, the warp factors
# (DIR/spk2warp) that fit its words, then steps/decode.sh on new features. The options are the settings of
# steps/lib/warping.sh, those of the first pass in steps/lib/adaptation.sh, and those of steps/decode.sh.
# shellcheck source=../utils/common.sh
source "$(dirname -- "$0")/../utils/common.sh"
# shellcheck source=lib/features.sh
source "$root/steps/lib/features.sh"
# shellcheck source=lib/adaptation.sh
source "$root/steps/lib/adaptation.sh"
# shellcheck source=lib/warping.sh
source "$root/steps/lib/warping.sh"

nj=2
parse_own_options 3 3 "$@"
graph=${arguments[0]} data=${arguments[1]} dir=${arguments[2]}

need_unwarped_data
guard_outputs "$dir"
# shellcheck disable=SC2034  # It is passed on by name.
mfcc_config=$data/mfcc.conf
adapt_speakers vtln "ark,t:$dir/warp.1.%JOB" mfcc_config min_warp max_warp warp_seconds
warp_data 1
copy_present "$warped" "$dir" spk2warp
"$root/steps/decode.sh" --nj="$nj" "${passed_on[@]}" "$graph" "$warped" "$dir"
