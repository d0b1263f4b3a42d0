#!/usr/bin/env bash
# usage: steps/train_sequence.sh [OPTION...] DATA LANG NNET-DIR ALI-DIR LATTICE-DIR DIR
# Trains the network of NNET-DIR further, by sMBR or MMI, to tell the alignments that it learned in ALI-DIR from the
# lattices of steps/make_denlats.sh. The tree stays, so its graph still serves. The options are those of
# nnet-train-sequence.
# shellcheck source=../utils/common.sh
source "$(dirname -- "$0")/../utils/common.sh"
# shellcheck source=lib/features.sh
source "$root/steps/lib/features.sh"

parse_own_options 6 6 "$@"
data=${arguments[0]} lang=${arguments[1]} source=${arguments[2]} alignments=${arguments[3]} lattices=${arguments[4]}
dir=${arguments[5]} archives=() parts=()

need_files "$source/final.nnet" "$alignments/num_jobs" "$lattices/lat.1.gz"
[[ ! $source -ef $dir ]] || die "$dir is the first network's folder; name a new one"
nj=$(<"$alignments/num_jobs")
guard_outputs "$dir"
read_system "$source"
begin_system "$source"
copy_present "$source" "$dir" final.{mdl,alimdl,ie} tree phones.txt fbank.conf

split_data "$data"
feature_pipeline "$data" "$source"
[[ ${system[adaptation.method]} != fmllr ]] || adapt_pipeline "$alignments"
[[ ${system[adaptation.method]} != ivector ]] || pipeline+=(ark:- '|' ivector-extract --append "$source/final.ie" ark:-)
run_jobs "$nj" "$dir/log/feats.%JOB.log" "${pipeline[@]}" "ark:$dir/feats.%JOB.ark"
each_job archives "$nj" "$dir/feats.%JOB.ark"
each_job parts "$nj" "$alignments/ali.%JOB.gz"
cat -- "${parts[@]}" >"$dir/ali.gz"
each_job parts "$nj" "$lattices/lat.%JOB.gz"
cat -- "${parts[@]}" >"$dir/lat.gz"

say "  each epoch is reported in $dir/log/train.log"
run_jobs 1 "$dir/log/train.log" cat -- "${archives[@]}" '|' \
  nnet-train-sequence "${passed_on[@]}" --silence-phones="$(<"$lang/phones/silence.csl")" --checkpoint="$dir/checkpoint" \
  "$dir/final.mdl" "$source/final.nnet" ark:- "ark:$dir/ali.gz" "ark:$dir/lat.gz" "$dir/final.nnet"
show_skipped "$dir/log/train.log"
say "  $(closing_line "$dir/log/train.log")"
finish_system --scorer=nnet
rm -f -- "${archives[@]}" "$dir"/{ali.gz,lat.gz,checkpoint}
