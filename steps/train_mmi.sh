#!/usr/bin/env bash
# usage: steps/train_mmi.sh [OPTION...] DATA LANG MODEL-DIR LATTICE-DIR DIR
# Trains the model of MODEL-DIR further, to tell its alignments from the lattices of steps/make_denlats.sh. The tree
# and transitions stay, so its graph still serves. The options are the settings below.
# shellcheck source=../utils/common.sh
source "$(dirname -- "$0")/../utils/common.sh"
# shellcheck source=lib/features.sh
source "$root/steps/lib/features.sh"

iterations=6
boost=0.3           # 0 is plain MMI
acoustic_scale=0.04
e=2
tau=100
update_flags=m      # on a few hours, variances and weights only learn the training set
dev_data=""         # with these two, final.mdl is the iteration that does best on that decode's lattices,
dev_decode=""       # and otherwise the last
parse_options 5 5 "$@"
data=${arguments[0]} lang=${arguments[1]} source=${arguments[2]} lattices=${arguments[3]} dir=${arguments[4]}

# usage: write_adapted_features DATA TRANSFORM-DIR NAME
write_adapted_features() {
  nj=$(<"$2/num_jobs")
  split_data "$1"
  feature_pipeline "$1" "$source"
  [[ ! -f $2/trans.1 ]] || adapt_pipeline "$2"
  run_jobs "$nj" "$dir/log/$3.%JOB.log" "${pipeline[@]}" "ark:$dir/$3.%JOB.ark"
}

train() {
  local iteration model=$source/final.mdl side parts
  write_adapted_features "$data" "$source" feats
  for ((iteration = 1; iteration <= iterations; iteration++)); do
    run_jobs "$nj" "$dir/log/acc.$iteration.%JOB.log" \
      gmm-acc-stats-mmi --boost="$boost" --acoustic-scale="$acoustic_scale" --silence-phones="$(<"$lang/phones/silence.csl")" \
      "$model" "ark:$dir/feats.%JOB.ark" "ark:$source/ali.%JOB.gz" "ark:$lattices/lat.%JOB.gz" "$dir"/{num,den}.%JOB.acc
    for side in num den; do
      each_job parts "$nj" "$dir/$side.%JOB.acc"
      run_here "$dir/log/sum.$iteration.$side.log" gmm-sum-accs "$dir/$side.acc" "${parts[@]}"
    done
    run_here "$dir/log/update.$iteration.log" \
      gmm-est-mmi --e="$e" --tau="$tau" --update-flags="$update_flags" "$model" "$dir"/{num,den}.acc "$dir/$iteration.mdl"
    model=$dir/$iteration.mdl
    say "  iteration $iteration of $iterations: $(closing_line "$dir/log/update.$iteration.log")"
  done
}

# Sets `best`, and writes each iteration's error rate to DIR/dev_wer.
choose_iteration() {
  local iteration trial tables
  write_adapted_features "$dev_data" "$dev_decode" dev_feats
  for ((iteration = 1; iteration <= iterations; iteration++)); do
    trial=$dir/trial.$iteration
    each_job tables "$nj" "ark:$trial/lat.%JOB.ark"
    run_jobs "$nj" "$dir/log/rescore.$iteration.%JOB.log" \
      gmm-rescore-lattice "$dir/$iteration.mdl" "ark:$dev_decode/lat.%JOB.gz" "ark:$dir/dev_feats.%JOB.ark" "ark:$trial/lat.%JOB.ark"
    run_here "$dir/log/score.$iteration.log" score-lattices --tune-on="$dev_data/text" "$lang/words.txt" "${tables[@]}" "$trial"
    run_here "$dir/log/wer.$iteration.log" compute-wer --mode=all "$dev_data/text" "$trial/hyp.txt"
    echo "$iteration $(grep '^%WER' "$dir/log/wer.$iteration.log")"
  done >"$dir/dev_wer"
  best=$(sort -s -n -k 5,5 "$dir/dev_wer" | awk 'NR == 1 { print $1 }')
  say "  iteration $best is best on $dev_data"
}

need_counts iterations
need_files "$source/final.mdl" "$source/num_jobs" "$lattices/lat.1.gz"
guard_outputs "$dir"
best=$iterations
train
[[ -z $dev_decode ]] || choose_iteration
begin_system "$source"
copy_present "$source" "$dir" tree final.alimdl unwarped.mdl final.occs phones.txt
run_here "$dir/log/keep.log" gmm-copy "$dir/$best.mdl" "$dir/final.mdl"
finish_system --scorer=gmm
rm -rf -- "$dir"/*.acc "$dir"/*feats.*.ark "$dir"/trial.*
