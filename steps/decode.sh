#!/usr/bin/env bash
# usage: steps/decode.sh [OPTION...] GRAPH-DIR DATA DIR
# Decodes DATA into DIR/hyp.txt with the model in the folder above DIR. If DATA has a text, DIR/wer is its score.
# shellcheck source=../utils/common.sh
source "$(dirname -- "$0")/../utils/common.sh"
# shellcheck source=lib/features.sh
source "$root/steps/lib/features.sh"

nj=2
beam=13
max_active=7000
lm_weight=15
word_ins_penalty=0
parse_options 3 3 "$@"
graph=${arguments[0]} data=${arguments[1]} dir=${arguments[2]}
model=$(dirname -- "$dir") hyps=()

need_files "$graph/HCLG.fst" "$model/final.mdl"
split_data "$data"
feature_pipeline "$data" "$model"
run_jobs "$nj" "$dir/log/decode.%JOB.log" "${pipeline[@]}" ark:- '|' \
  decode --beam="$beam" --max-active="$max_active" --word-ins-penalty="$word_ins_penalty" \
  --acoustic-scale="$(LC_ALL=C awk -v weight="$lm_weight" 'BEGIN { print 1 / weight }')" \
  "$model/final.mdl" "$graph/HCLG.fst" ark:- ark:- '|' int2sym "$graph/words.txt" ark:- "$dir/hyp.%JOB.txt"
each_job hyps "$nj" "$dir/hyp.%JOB.txt"
LC_ALL=C sort -- "${hyps[@]}" >"$dir/hyp.txt"
[[ ! -f $data/text ]] || compute-wer --mode=all "$data/text" "$dir/hyp.txt" >"$dir/wer" 2>"$dir/log/wer.log"
