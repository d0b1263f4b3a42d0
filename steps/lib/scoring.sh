# From lattices to transcripts, which every step that writes lattices ends with. steps/score.sh explains the options.
# shellcheck shell=bash

tune=false
weights=""
lm_weight="" word_ins_penalty="" mbr="" # Those that stay empty are the system's own.

# usage: score_lattices GRAPH-DIR DATA DIR    After read_system.
score_lattices() {
  search_settings lm_weight word_ins_penalty mbr
  local tables count choice=(--lm-weight="$lm_weight" --word-ins-penalty="$word_ins_penalty")
  need_files "$1/words.txt" "$3/num_jobs"
  count=$(<"$3/num_jobs") && need_counts count
  each_job tables "$count" "ark:$3/lat.%JOB.gz"
  [[ $tune == true || $tune == false ]] || die "--tune must be true or false, not '$tune'"
  [[ $tune == false ]] || choice+=(--tune-on="$2/text")
  [[ -z $weights ]] || choice+=(--weights="$weights")
  run_here "$3/log/score.log" score-lattices --mbr="$mbr" "${choice[@]}" "$1/words.txt" "${tables[@]}" "$3"
  show_skipped "$3/log/score.log"
  # shellcheck disable=SC2016 # The inner shell expands it.
  [[ ! -f $2/text ]] || run_here "$3/log/wer.log" compute-wer --mode=all "$2/text" "$3/hyp.txt" '|' sh -c 'cat >"$0"' "$3/wer"
}
