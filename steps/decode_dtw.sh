#!/usr/bin/env bash
# usage: steps/decode_dtw.sh [--nj N] DATA DIR
# Recognises DATA into DIR/hyp.txt, with the templates in the folder above DIR. If DATA has a text, DIR/wer is its score.
source "$(dirname -- "$0")/../utils/common.sh"
source "$root/steps/lib/features.sh"
source "$root/steps/lib/scoring.sh"

nj=2
parse_options 2 2 "$@"
data=${arguments[0]} dir=${arguments[1]} parts=()
model_dir=$(dirname -- "$dir")

need_files "$model_dir"/{templates.ark,templates.txt,dtw.conf}
guard_outputs "$dir"
split_data "$data"
feature_pipeline "$data" "$model_dir"
run_jobs "$nj" "$dir/log/decode.%JOB.log" "${pipeline[@]}" ark:- '|' \
  dtw-recognize --config="$model_dir/dtw.conf" "ark:$model_dir/templates.ark" "$model_dir/templates.txt" \
  ark:- "$dir/hyp.%JOB.txt"
show_skipped "$dir"/log/decode.*.log
each_job parts "$nj" "$dir/hyp.%JOB.txt"
ask guard merge "$dir/hyp.txt" "${parts[@]}"
ask describe_decode "$dir" "$model_dir" "$data"
count_errors "$data/text" "$dir"
