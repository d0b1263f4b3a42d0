#!/usr/bin/env bash
# usage: steps/decode_fmllr.sh [OPTION...] GRAPH-DIR DATA DIR
# Decodes DATA with the model in the folder above DIR, adapting to each speaker with no transcript: a quick first pass,
# transforms (DIR/trans.N) that fit its words, then steps/decode.sh. The options are the settings below, those of
# steps/lib/adaptation.sh, and those of steps/decode.sh.
# shellcheck source=../utils/common.sh
source "$(dirname -- "$0")/../utils/common.sh"
# shellcheck source=lib/features.sh
source "$root/steps/lib/features.sh"
# shellcheck source=lib/adaptation.sh
source "$root/steps/lib/adaptation.sh"

nj=2
searches=""        # quick passes; each after the first searches the adapted features
# shellcheck disable=SC2034 # It is passed on by name.
fmllr_passes=""    # estimates from each of those
parse_own_options 3 3 "$@"
graph=${arguments[0]} data=${arguments[1]} dir=${arguments[2]}

[[ -z $searches ]] || need_counts searches
guard_outputs "$dir"
adapt_speakers fmllr "ark:$dir/trans.found.%JOB" searches fmllr_passes "${FMLLR_SETTINGS[@]}"
found=$dir/trans.found.%JOB
((jobs == nj)) || found=$dir/trans.found.1
run_jobs "$nj" "$dir/log/keep.%JOB.log" cp -- "$found" "$dir/trans.%JOB"
rm -f -- "$dir"/trans.found.*
"$root/steps/decode.sh" --nj="$nj" --transforms="$dir" "${passed_on[@]}" "$graph" "$data" "$dir"
