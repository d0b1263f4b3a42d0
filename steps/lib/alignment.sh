# What every step that aligns transcripts with a GMM does. A step sets data, lang and dir.
# shellcheck disable=SC2154

source "$root/steps/lib/features.sh"

nj=""                   # as many as made the alignments that the step starts from, or else 2
beam=10
retry_beam=40
boost_silence=1.0
max_skipped=0.25        # the share of the utterances that may fail to align
keep_intermediate=false
untranscribed=false     # true lets a pause hold speech that the transcript lacks, which spoken noise then learns

# usage: begin_stage [ALI-DIR]    Names the stage's alignments in `ali`, and those of ALI-DIR in `source_ali`.
# shellcheck disable=SC2120,SC2034  # The steps use these, and `silence`.
begin_stage() {
  need_files "$data/text" "$lang/L.fst" ${1:+"$1/final.mdl"}
  [[ -n $nj || $# == 0 ]] || nj=$(count_jobs "$1" ali.%JOB.gz)
  nj=${nj:-2}
  guard_outputs "$dir"
  split_data "$data"
  (($# == 0)) || { job_tables "$1" ali.%JOB.gz && source_ali=$tables; }
  copy_present "$lang" "$dir" phones.txt
  silence=$(<"$lang/phones/silence.csl")
  ali=ark:$dir/ali.%JOB.gz
}

# usage: compile_graphs MODEL
compile_graphs() {
  run_jobs "$nj" "$dir/log/graphs.%JOB.log" \
    compile-train-graphs --word-symbol-table="$lang/words.txt" --unknown-word="$(<"$lang/oov.txt")" \
    "$dir/tree" "$1" "$lang/L.fst" "$data/split$nj/%JOB/text" "ark:$dir/graphs.%JOB.ark"
  limit_skipped 0.5 "$dir/log/graphs.%JOB.log"
}

# Prints the id of the phone that the unknown word is said with.
spoken_noise_phone() {
  awk -v word="$(<"$lang/oov.int")" '$1 == word { print $3; exit }' "$lang/phones/align_lexicon.int"
}

# usage: realign MODEL NAME
realign() {
  local filler=()
  need_choice untranscribed true false
  [[ $untranscribed == false ]] || filler=(--untranscribed-phone="$(spoken_noise_phone)")
  run_jobs "$nj" "$dir/log/align.$2.%JOB.log" \
    gmm-align --acoustic-scale=0.1 --self-loop-scale=0.1 --beam="$beam" --retry-beam="$retry_beam" \
    --boost-silence="$boost_silence" --silence-phones="$(<"$lang/phones/optional_silence.csl")" \
    "${filler[@]}" --max-skipped=1 "$1" "ark:$dir/graphs.%JOB.ark" "ark:$feats" "$ali"
  limit_skipped "$max_skipped" "$dir/log/align.$2.%JOB.log"
}

# Tells what the last alignment left out, and what share of the speech it kept.
show_unaligned() {
  show_skipped "$dir"/log/align.final.*.log
  awk '/ frames do not fit / { lost += $5 } / per frame over / { kept += $(NF - 1) }
       END { if (lost) printf "  %.1f%% of the speech fits its transcript\n", 100 * kept / (kept + lost) }' \
    "$dir"/log/align.final.*.log >&2
}

# usage: discard FILE...    For files that this step has just written, by their exact names.
discard() {
  [[ $keep_intermediate == true ]] || rm -f -- "$@"
}

# usage: discard_parts PATTERN    Discards each job's file.
discard_parts() {
  local files
  each_job files "$nj" "$1"
  discard "${files[@]}"
}

# usage: end_stage [OPTION...]    The options are those of describe-system.
# shellcheck disable=SC2120
end_stage() {
  record_jobs
  [[ -n ${transforms:-} ]] || remove_stale "$dir"/trans.[0-9]* # An earlier model's would be taken for this one's.
  finish_system "$@"
  [[ $keep_intermediate == true ]] ||
    remove_stale "$dir"/{*.acc,feats.*.{ark,scp},graphs.*.ark,[0-9]*.{mdl,mat},0.occs,all_ali.gz}
}
