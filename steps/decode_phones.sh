#!/usr/bin/env bash
# usage: steps/decode_phones.sh [OPTION...] LANG EXP-DIR DATA OUT-DIR
# Recognises the phones of DATA with the model in EXP-DIR, and a bigram of the phones in its training alignments.
# OUT-DIR/hyp.txt has them, without silences or position marks. If DATA has a text, OUT-DIR/ref.txt has its phones, and
# OUT-DIR/wer the phone error rate. Of a word's pronunciations, the one that is closest to what was heard counts.
#
#   --alignments DIR     another folder's alignments and model, for the bigram of a system that has none
#   --lm-weight W, --word-ins-penalty P    the bigram's weight, and the cost of a phone
#   --tune true          choose those two on DATA's own text, which only a development set may do
#   --weights FILE       take them from another folder of this step
# Other options, such as --nj and --beam, go to steps/decode.sh.
source "$(dirname -- "$0")/../utils/common.sh"
source "$root/steps/lib/system.sh"
source "$root/steps/lib/scoring.sh"

alignments=""
lm_weight=10 word_ins_penalty=0 mbr=false
beam=10 lattice_beam=3 # Any phone can follow any other, so a lattice fills up at a much narrower beam than one of words.
parse_own_options 4 4 "$@"
word_lang=${arguments[0]} model_dir=${arguments[1]} data=${arguments[2]} dir=${arguments[3]}
alignments=${alignments:-$model_dir} lang=$dir/lang

need_files "$word_lang/phones.txt" "$model_dir/final.mdl" "$data/feats.scp" ${weights:+"$weights"}
tables=()
for table in "$alignments"/ali.{*.gz,ark}; do [[ ! -f $table ]] || tables+=("ark:$table"); done
((${#tables[@]})) || die "$alignments has no ali.1.gz or ali.ark; name a folder that has, with --alignments"
guard_outputs "$dir"

run_here "$dir/log/lang.log" prepare-phone-lang "$word_lang" "$alignments/final.mdl" "${tables[@]}" "$lang"
run_here "$dir/log/lm.log" train-lm --order=2 --private=false --has-ids "$lang/text" - '|' \
  arpa-to-fst --read-symbol-table="$lang/words.txt" - "$lang/G.fst"
run_jobs 1 "$dir/log/graph.log" make-graph "$lang" "$model_dir" "$dir/graph"

search_weight=$(awk '$1 == "lm_weight" { print $2 }' "${weights:-/dev/null}")
"$root/steps/decode.sh" --cmd="$cmd" --model-dir="$model_dir" --lang="$lang" --skip-scoring=true \
  --acoustic-scale="$(awk -v weight="${search_weight:-$lm_weight}" 'BEGIN { print 1 / weight }')" \
  --word-ins-penalty="$word_ins_penalty" --beam="$beam" --lattice-beam="$lattice_beam" "${passed_on[@]}" "$dir/graph" "$data" "$dir"

[[ $tune == false ]] || run_here "$dir/log/ref.log" words-to-phones "$word_lang" "$data/text" "$dir/ref.txt"
choose_words "$dir/graph" "$dir/ref.txt" "$dir"
if [[ -f $data/text ]]; then
  run_here "$dir/log/closest.log" words-to-phones --closest-to="$dir/hyp.txt" "$word_lang" "$data/text" "$dir/ref.txt"
  show_skipped "$dir/log/closest.log"
  count_errors "$dir/ref.txt" "$dir"
fi
