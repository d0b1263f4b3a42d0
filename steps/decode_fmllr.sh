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
adapt_means=""     # also shift the means to each speaker, by DIR/residuals.N
parse_own_options 3 3 "$@"
graph=${arguments[0]} data=${arguments[1]} dir=${arguments[2]}

# usage: share_with_jobs NAME LOG    From NAME.found.N to a NAME.N for each job, also where one job has found them all.
share_with_jobs() {
  local found=$dir/$1.found.%JOB
  ((jobs == nj)) || found=$dir/$1.found.1
  run_jobs "$nj" "$dir/log/$2.%JOB.log" cp -- "$found" "$dir/$1.%JOB"
  rm -f -- "$dir/$1".found.*
}

[[ -z $searches ]] || need_counts searches
guard_outputs "$dir"
read_system "$(dirname -- "$dir")"
adapt_means=${adapt_means:-${system[adaptation.adapt_means]}}
need_choice adapt_means true false
write_residuals=""
# shellcheck disable=SC2034 # It is passed on by name.
[[ $adapt_means == false ]] || write_residuals=ark:$dir/residuals.found.%JOB
adapt_speakers fmllr "ark:$dir/trans.found.%JOB" searches fmllr_passes write_residuals "${FMLLR_SETTINGS[@]}"
share_with_jobs trans keep
if [[ $adapt_means == true ]]; then share_with_jobs residuals residuals; else rm -f -- "$dir"/residuals.[0-9]*; fi
"$root/steps/decode.sh" --nj="$nj" --transforms="$dir" "${passed_on[@]}" "$graph" "$data" "$dir"
