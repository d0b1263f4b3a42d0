# Finding and applying speakers' transforms, in training and in decoding. A step sets data, dir and silence.
# shellcheck shell=bash disable=SC2154

fmllr_update_type=full    # or diag, offset or none
fmllr_min_count=500       # frames of speech, for a full transform
fmllr_min_diag_count=100
fmllr_prior_count=0       # how many frames' worth of belief in the identity each speaker starts with
silence_weight=0
first_beam=10             # the search that comes before adaptation, in decoding
first_max_active=2000
first_acoustic_scale=0.0833

# usage: keep_speakers_whole ALIGNMENTS
# Sets `jobs`, the data folder `speakers` and `alignments`, for a tool that needs all of a speaker at once. They are
# the usual jobs, unless a speaker is divided between those. Then one job does all.
keep_speakers_whole() {
  local parts
  jobs=$nj speakers=$data/split$nj/%JOB alignments=$1
  each_job parts "$nj" "$speakers/spk2utt"
  [[ -n $(cut -d ' ' -f 1 -- "${parts[@]}" | LC_ALL=C sort | uniq -d) ]] || return 0
  each_job parts "$nj" "$1"
  jobs=1 speakers=$data alignments=$dir/all_ali.gz
  cat -- "${parts[@]}" >"$alignments"
}

# usage: estimate_transforms NAME MODEL FEATS ALIGNMENTS [OPTION...]
# Writes $dir/trans.NAME.N, and names them in `transforms`. The options are those of gmm-est-fmllr.
estimate_transforms() {
  local jobs speakers alignments parts estimate
  keep_speakers_whole "$4"
  transforms=$dir/trans.$1.%JOB
  estimate=(
    gmm-est-fmllr --alignments --silence-phones="$silence" --silence-weight="$silence_weight"
    --fmllr-update-type="$fmllr_update_type" --fmllr-prior-count="$fmllr_prior_count"
    --fmllr-min-count="$fmllr_min_count" --fmllr-min-diag-count="$fmllr_min_diag_count"
    --spk2utt="ark:$speakers/spk2utt" "${@:5}" "$2"
  )
  if ((jobs == nj)); then
    run_jobs "$nj" "$dir/log/fmllr.$1.%JOB.log" "${estimate[@]}" "ark:$3" "ark:$alignments" "ark:$transforms"
  else
    each_job parts "$nj" "$3"
    run_jobs 1 "$dir/log/fmllr.$1.%JOB.log" \
      cat -- "${parts[@]}" '|' "${estimate[@]}" ark:- "ark:$alignments" "ark:$dir/trans.$1.all"
    run_jobs "$nj" "$dir/log/share.$1.%JOB.log" cp -- "$dir/trans.$1.all" "$transforms"
  fi
}

# usage: write_adapted NAME FEATS    Applies `transforms`, and names the result in `feats`.
write_adapted() {
  feats=$dir/feats.$1.%JOB.ark
  run_jobs "$nj" "$dir/log/feats.$1.%JOB.log" \
    transform-feats --utt2spk="ark:$data/split$nj/%JOB/utt2spk" "ark:$transforms" "ark:$2" "ark:$feats"
}

# usage: keep_transforms NAME    Makes those the folder's trans.N, removes the others, and tells what they gained.
keep_transforms() {
  run_jobs "$nj" "$dir/log/keep.%JOB.log" cp -- "$dir/trans.$1.%JOB" "$dir/trans.%JOB"
  rm -f -- "$dir"/trans.*.* "$dir/all_ali.gz"
  show_skipped "$dir/log/fmllr.$1".*.log
}

# usage: align_adapting MODEL-DIR    Aligns `feats`. For a model that has a final.alimdl, they are adapted on the way.
align_adapting() {
  if [[ -f $1/final.alimdl ]]; then
    realign "$1/final.alimdl" unadapted
    estimate_transforms 1 "$1/final.mdl" "$feats" "$dir/ali.%JOB.gz" --fmllr-passes=2 --alignment-model="$1/final.alimdl"
    write_adapted 1 "$feats"
    keep_transforms 1
  fi
  realign "$1/final.mdl" final
  show_skipped "$dir"/log/align.final.*.log
}

# usage: begin_first_pass FILE
# Searches `graph` with the model for unadapted features: FILE in the folder above `dir` or, failing that, final.mdl.
begin_first_pass() {
  model=$(dirname -- "$dir")
  first_model=$model/$1
  [[ -f $first_model ]] || first_model=$model/final.mdl
  need_files "$graph/HCLG.fst" "$graph/phones/silence.csl" "$model/final.mdl"
  silence=$(<"$graph/phones/silence.csl")
  split_data "$data"
  write_features "$data" "$model" "$dir"
  first_pass 1 "$first_model" "$feats"
}

# usage: first_pass NAME MODEL FEATS    A quick search for the best path, whose states go to $dir/ali.NAME.N.gz.
first_pass() {
  run_jobs "$nj" "$dir/log/search.$1.%JOB.log" \
    decode --beam="$first_beam" --max-active="$first_max_active" --acoustic-scale="$first_acoustic_scale" \
    "$2" "$graph/HCLG.fst" "ark:$3" ark:/dev/null "ark:$dir/ali.$1.%JOB.gz"
}
