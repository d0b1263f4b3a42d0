#!/usr/bin/env bash
# usage: steps/decode_fmllr.sh [OPTION...] GRAPH-DIR DATA DIR
# Decodes DATA with the model in the folder above DIR, adapting to each speaker with no transcript: a quick first pass,
# transforms (DIR/trans.N) that fit what it heard, then steps/decode.sh. The options are the settings below, those of
# steps/lib/adaptation.sh, and those of steps/decode.sh.
# shellcheck source=../utils/common.sh
source "$(dirname -- "$0")/../utils/common.sh"
# shellcheck source=lib/features.sh
source "$root/steps/lib/features.sh"
# shellcheck source=lib/adaptation.sh
source "$root/steps/lib/adaptation.sh"

nj=2
searches=1          # quick passes; each after the first listens to the adapted features
fmllr_passes=3      # estimates from each of those
silence_weight=0.01
parse_own_options 3 3 "$@"
graph=${arguments[0]} data=${arguments[1]} dir=${arguments[2]}

need_counts searches
begin_first_pass final.alimdl
unadapted=$feats
estimate_transforms 1 "$model/final.mdl" "$unadapted" "$dir/ali.1.%JOB.gz" \
  --fmllr-passes="$fmllr_passes" --alignment-model="$first_model"
for ((search = 2; search <= searches; search++)); do
  write_adapted "$search" "$unadapted"
  first_pass "$search" "$model/final.mdl" "$feats"
  estimate_transforms "$search" "$model/final.mdl" "$unadapted" "$dir/ali.$search.%JOB.gz" \
    --fmllr-passes="$fmllr_passes" --initial="ark:$transforms"
done
keep_transforms "$searches"
rm -f -- "$dir"/feats.*.ark
"$root/steps/decode.sh" --nj="$nj" --transforms="$dir" "${passed_on[@]}" "$graph" "$data" "$dir"
