# How a model's features are made from the MFCCs, which the files in its folder tell.
# shellcheck shell=bash

# usage: split_data DATA    Makes DATA/split$nj, unless it is up to date. Lowers `nj` to the number of utterances.
split_data() {
  need_files "$1/utt2spk"
  need_counts nj
  local utterances file
  utterances=$(grep -c . -- "$1/utt2spk") || die "$1 has no utterances"
  nj=$((nj < utterances ? nj : utterances))
  for file in "$1"/*; do
    if [[ -f $file && ! $1/split$nj/.done -nt $file ]]; then
      PYASR_RESUME="" run_here "$1/log/split.log" split-data "$1" "$nj"
      touch -- "$1/split$nj/.done"
      break
    fi
  done
}

# usage: feature_pipeline DATA MODEL-DIR [MATRIX]
# Fills `pipeline` with the tools that make one job's features, all but for the table that they write to: normalised
# MFCCs with deltas or, where the folder has splice_opts, spliced and projected by MATRIX (final.mat unless given).
feature_pipeline() {
  local split=$1/split$nj/%JOB matrix=${3-$2/final.mat} cmvn=() splice=() deltas=()
  need_files "$1/feats.scp" "$1/cmvn.scp"
  [[ ! -f $2/cmvn_opts ]] || read -ra cmvn <"$2/cmvn_opts" || true
  pipeline=(apply-cmvn "${cmvn[@]}" --utt2spk="ark:$split/utt2spk" "scp:$split/cmvn.scp" "scp:$split/feats.scp" ark:- '|')
  if [[ -f $2/final.mat || (-f $2/splice_opts && $# -gt 2) ]]; then
    [[ ! -f $2/splice_opts ]] || read -ra splice <"$2/splice_opts" || true
    pipeline+=(splice-feats "${splice[@]}" ark:-)
    [[ -z $matrix ]] || pipeline+=(ark:- '|' transform-feats "$matrix" ark:-)
  else
    [[ ! -f $2/delta_opts ]] || read -ra deltas <"$2/delta_opts" || true
    pipeline+=(add-deltas "${deltas[@]}" ark:-)
  fi
}

# usage: adapt_pipeline DATA TRANSFORM-DIR    Ends `pipeline` with the speakers' transforms, the folder's trans.N.
adapt_pipeline() {
  [[ -f $2/trans.$nj && ! -f $2/trans.$((nj + 1)) ]] || die "$2 does not have the transforms of $nj jobs, trans.1 to trans.$nj"
  pipeline+=(ark:- '|' transform-feats --utt2spk="ark:$1/split$nj/%JOB/utt2spk" "ark:$2/trans.%JOB" ark:-)
}

# usage: write_features DATA MODEL-DIR DIR [MATRIX]    Writes the model's features once, and names them in `feats`.
write_features() {
  feature_pipeline "$1" "$2" "${@:4}"
  feats=$3/feats.%JOB.ark
  run_jobs "$nj" "$3/log/feats.%JOB.log" "${pipeline[@]}" "ark:$feats"
}

# usage: inherit_features FROM-DIR TO-DIR    Gives a new model the kind of features that another has.
inherit_features() {
  copy_present "$1" "$2" cmvn_opts delta_opts splice_opts final.mat
}
