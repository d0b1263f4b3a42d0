# Splitting data into jobs, and making a system's features for them, as its system.json describes.
# shellcheck shell=bash disable=SC2154

# shellcheck source=steps/lib/system.sh
source "$root/steps/lib/system.sh"

# usage: split_data DATA [--per-utt]
# Makes DATA/split$nj, unless it is up to date. Lowers `nj` to the number of utterances. With --per-utt the jobs are as
# even as can be, for work that has no regard for speakers, and the next step splits again.
split_data() {
  need_files "$1/utt2spk"
  need_counts nj
  local utterances file
  utterances=$(grep -c . -- "$1/utt2spk") || die "$1 has no utterances"
  nj=$((nj < utterances ? nj : utterances))
  (($# == 1)) || rm -f -- "$1/split$nj/.done"
  for file in "$1"/*; do
    if [[ -f $file && ! $1/split$nj/.done -nt $file ]]; then
      PYASR_RESUME="" run_here "$1/log/split.log" split-data "${@:2}" "$1" "$nj"
      (($# > 1)) || touch -- "$1/split$nj/.done"
      break
    fi
  done
}

# usage: feature_pipeline DATA MODEL-DIR [OPTION...]
# Fills `pipeline` with the command that makes one job's features, all but for the table that it writes to.
feature_pipeline() {
  need_files "$1/feats.scp" "$1/cmvn.scp"
  pipeline=(apply-system "${@:3}" "$2" "$1/split$nj/%JOB")
}

# usage: adapt_pipeline TRANSFORM-DIR    Makes `pipeline` apply the speakers' transforms, the folder's trans.N.
adapt_pipeline() {
  [[ -f $1/trans.$nj && ! -f $1/trans.$((nj + 1)) ]] || die "$1 does not have the transforms of $nj jobs, trans.1 to trans.$nj"
  pipeline+=(--transforms="ark:$1/trans.%JOB")
}

# usage: write_features DATA MODEL-DIR DIR [OPTION...]    Writes the model's features once, and names them in `feats`.
write_features() {
  feature_pipeline "$1" "$2" "${@:4}"
  feats=$3/feats.%JOB.ark
  run_jobs "$nj" "$3/log/feats.%JOB.log" "${pipeline[@]}" "ark:$feats"
}

# usage: divides_speakers DATA    Whether some speaker's utterances are in more than one of the jobs.
divides_speakers() {
  local parts
  each_job parts "$nj" "$1/split$nj/%JOB/spk2utt"
  [[ -n $(cut -d ' ' -f 1 -- "${parts[@]}" | LC_ALL=C sort | uniq -d) ]]
}
