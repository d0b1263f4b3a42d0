# From lattices to transcripts, which every step that writes lattices ends with. steps/score.sh explains the options.

tune=false
weights=""
lang=""
lm_weight="" word_ins_penalty="" mbr="" # Those that stay empty are the system's own.

# usage: describe_decode GRAPH-DIR DATA DIR [MODEL-DIR]    Writes DIR/decode.json.
describe_decode() {
  ask describe_decode "$3" "${4:-$(dirname -- "$3")}" "$2" "$1" "$lang" "$3/weights"
}

# usage: score_lattices GRAPH-DIR DATA DIR    After read_system.
score_lattices() {
  search_settings lm_weight word_ins_penalty mbr
  choose_words "$1" "$2/text" "$3"
  count_errors "$2/text" "$3"
}

# usage: choose_words GRAPH-DIR TEXT DIR    Writes DIR/hyp.txt. Only --tune reads TEXT.
choose_words() {
  local tables count choice=(--lm-weight="$lm_weight" --word-ins-penalty="$word_ins_penalty")
  need_files "$1/words.txt"
  count=$(count_jobs "$3" lat.%JOB.gz)
  each_job tables "$count" "ark:$3/lat.%JOB.gz"
  [[ $tune == true || $tune == false ]] || die "--tune must be true or false, not '$tune'"
  [[ $tune == false ]] || choice+=(--tune-on="$2")
  [[ -z $weights ]] || choice+=(--weights="$weights")
  run_here "$3/log/score.log" score-lattices --mbr="$mbr" "${choice[@]}" "$1/words.txt" "${tables[@]}" "$3"
  show_skipped "$3/log/score.log"
}

# usage: count_errors TEXT DIR    If there is a TEXT, writes DIR/wer, and shows it.
count_errors() {
  local weights=""
  [[ -f $1 ]] || return 0
  [[ ! -f $2/weights ]] || weights=" at $(paste -s -d ' ' "$2/weights")"
  run_here "$2/log/wer.log" compute-wer --mode=all --has-ids=true "$1" "$2/hyp.txt"
  save_output "$2/wer" grep -E '^(%|Scored )' "$2/log/wer.log"
  say "  $(head -n 1 -- "$2/wer")$weights"
}
