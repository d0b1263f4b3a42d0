# The parts of GMM training, which every stage shares. A step sets data, lang and dir, and calls them in turn.
# Its options are the settings below, and those at the top of steps/lib/alignment.sh.
# shellcheck disable=SC2154

source "$root/steps/lib/alignment.sh"

iterations=20
growth_iterations=14    # the iterations over which the Gaussians grow to their number
realign_every=5         # 0 keeps the alignments that the stage began with, to its end; as many as the iterations
                        # aligns only once, before the last update
gaussians=10000
power=0.25              # a pdf's share of Gaussians follows this power of its occupancy
min_count=20            # frames that a pdf needs for each Gaussian
perturb_factor=0.2
variance_smoothing=20
leaves=2000
min_leaf_count=0
phonetic_classes=""     # a file of named classes to ask about, in place of clustered phones
cluster_states=0,1,2
sharing=tree            # or bottom-up: states, or triphones as wholes
word_internal=false     # ignore the phones of other words
method=viterbi          # or baum-welch
mixtures=diagonal       # or, once the Gaussians have grown, full or tied
codebook_size=512       # of tied mixtures

# usage: begin_training [ALI-DIR]
# shellcheck disable=SC2120
begin_training() {
  need_counts iterations growth_iterations gaussians leaves
  [[ $realign_every == 0 && $method == viterbi ]] || need_counts realign_every
  need_choice sharing tree states triphones
  need_choice method viterbi baum-welch
  need_choice mixtures diagonal full tied
  [[ $mixtures == diagonal ]] || ((growth_iterations < iterations)) || die "--mixtures=$mixtures needs iterations after the growth"
  begin_stage "$@"
}

# usage: begin_gmm FROM-DIR [OPTION...]    Describes `dir` as a new GMM with the features of FROM-DIR, changed by options.
begin_gmm() {
  begin_system "$1" --data="$data" --lang="$lang" --scorer=gmm --adapts-by=none "${@:2}"
}

# usage: grow_tree ALI-DIR    Ties the states of triphones, and starts 1.mdl, the alignments and the graphs from that.
grow_tree() {
  local parts
  each_job parts "$nj" "$dir/tree.%JOB.acc"
  run_jobs "$nj" "$dir/log/tree_stats.%JOB.log" \
    acc-tree-stats --ci-phones="$(<"$lang/phones/context_indep.csl")" \
    "$1/final.mdl" "ark:$feats" "ark:$source_ali" "$dir/tree.%JOB.acc"
  run_here "$dir/log/tree_sum.log" sum-tree-stats "$dir/tree.acc" "${parts[@]}"
  tie_states
  say "  $(closing_line "$dir/log/tree.log")"
  # The leaves' Gaussians fit the alignments already, so the first iteration would be lost on them if they were not split.
  run_here "$dir/log/init.log" gmm-init-model --write-occs="$dir/0.occs" "$dir/tree" "$dir/tree.acc" "$lang/topo" - '|' \
    gmm-mixup --mix-up="$(gaussians_after 1 "$leaves")" --power="$power" --min-count="$min_count" \
    --perturb-factor="$perturb_factor" - "$dir/0.occs" "$dir/1.mdl"
  run_jobs "$nj" "$dir/log/convert.%JOB.log" \
    convert-ali "$1/final.mdl" "$dir/1.mdl" "$dir/tree" "ark:$source_ali" "$ali"
  ((realign_every == 0)) || compile_graphs "$dir/1.mdl"
}

# usage: reuse_tree ALI-DIR
# In place of grow_tree: takes the tree and the alignments of ALI-DIR. 1.mdl gets its Gaussians, each estimated on the
# same frames in the new features, which is called single-pass retraining.
reuse_tree() {
  local accs
  each_job accs "$nj" "$dir/0.%JOB.acc"
  remove_stale "$dir"/{splits.tsv,questions.int}
  copy_present "$1" "$dir" tree splits.tsv questions.int
  feature_pipeline "$data" "$1"
  run_jobs "$nj" "$dir/log/acc.0.%JOB.log" "${pipeline[@]}" ark:- '|' \
    gmm-acc-stats-twofeats --alignments "$1/final.mdl" ark:- "ark:$feats" "ark:$source_ali" "$dir/0.%JOB.acc"
  run_here "$dir/log/init.log" gmm-est --variance-smoothing="$variance_smoothing" "$1/final.mdl" "${accs[@]}" "$dir/1.mdl"
  run_jobs "$nj" "$dir/log/share.%JOB.log" guard-outputs join -- "${ali#ark:}" "$source_ali"
  ((realign_every == 0)) || compile_graphs "$dir/1.mdl"
}

# From tree.acc to the tree.
tie_states() {
  local questions=("$dir/questions.int") limits=(--max-leaves="$leaves") roots=$lang/phones/roots.int
  [[ $word_internal == false ]] || limits+=(--word-internal="$lang/phones/word_boundary.int")
  if [[ $sharing != tree ]]; then
    remove_stale "$dir/splits.tsv"
    run_here "$dir/log/tree.log" cluster-states --unit="$sharing" "${limits[@]}" "$dir/tree.acc" "$roots" "$lang/topo" "$dir/tree"
    return
  elif [[ -n $phonetic_classes ]]; then
    questions=("$phonetic_classes" --phone-symbol-table="$lang/phones.txt")
  else
    run_here "$dir/log/questions.log" \
      cluster-phones --pdf-class-list="$cluster_states" "$dir/tree.acc" "$lang/phones/sets.int" "$dir/questions.int"
  fi
  run_here "$dir/log/tree.log" \
    build-tree "${limits[@]}" --min-count="$min_leaf_count" --extra-questions="$lang/phones/extra_questions.int" \
    --write-splits="$dir/splits.tsv" "$dir/tree.acc" "$roots" "${questions[@]}" "$lang/topo" "$dir/tree"
}

# usage: accumulate ITERATION    The first always counts along the alignments that the stage began with.
accumulate() {
  local log=$dir/log/acc.$1.%JOB.log accs=$dir/$1.%JOB.acc
  if [[ $method == viterbi || $1 == 1 ]]; then
    run_jobs "$nj" "$log" gmm-acc-stats-ali "$model" "ark:$feats" "$ali" "$accs"
  else
    run_jobs "$nj" "$log" \
      forward-backward --beam=150 --retry-beam=600 --max-skipped=1 "$model" "ark:$dir/graphs.%JOB.ark" "ark:$feats" ark:- '|' \
      gmm-acc-stats "$model" "ark:$feats" ark:- "$accs"
    limit_skipped "$max_skipped" "$log"
  fi
}

# usage: gaussians_after SPLITS FIRST-GAUSSIANS    Prints how many there are to be after that many rounds of splitting.
gaussians_after() {
  echo $(($2 + (gaussians - $2) * ($1 < growth_iterations ? $1 : growth_iterations) / growth_iterations))
}

# usage: train_loop FIRST-GAUSSIANS [HOOK]
# Training, from 1.mdl and its alignments to final.mdl and its. HOOK ITERATION runs before each accumulation,
# and may point `model` and `feats` to new files.
train_loop() {
  local first=$1 hook=${2:-true} iteration next accs target alignment
  for ((iteration = 1; iteration <= iterations; iteration++)); do
    model=$dir/$iteration.mdl next=$dir/$((iteration + 1)).mdl alignment=$iteration
    target=$(gaussians_after $((iteration + (first > 0))) "$first") # grow_tree has done one round.
    ((iteration < iterations)) || next=$dir/final.mdl target=0
    if [[ $mixtures != diagonal ]] && ((iteration > growth_iterations)); then
      target=0
      ((iteration > growth_iterations + 1)) || convert_model
    fi
    if [[ $method == viterbi || $hook != true ]] && ((realign_every && iteration > 1 && iteration % realign_every == 0)); then
      ((realign_every < iterations)) || alignment=final
      realign "$model" "$alignment"
    fi
    "$hook" "$iteration"

    accumulate "$iteration"
    each_job accs "$nj" "$dir/$iteration.%JOB.acc"
    run_here "$dir/log/update.$iteration.log" \
      gmm-est --mix-up="$target" --power="$power" --min-count="$min_count" --perturb-factor="$perturb_factor" \
      --variance-smoothing="$variance_smoothing" --write-occs="$dir/final.occs" "$model" "${accs[@]}" "$next"
    discard "${accs[@]}" "$model" "$dir/$iteration.mdl"
    show_progress "$iteration"
  done
  ((realign_every)) || return 0
  [[ $alignment == final ]] || realign "$dir/final.mdl" final
  show_unaligned
}

convert_model() {
  run_here "$dir/log/mixtures.log" \
    gmm-convert --to="$mixtures" --codebook-size="$codebook_size" "$model" "$dir/final.occs" "${model%.mdl}.$mixtures.mdl"
  model=${model%.mdl}.$mixtures.mdl
}

# usage: is_among ITERATION LIST    For a hook that runs at some iterations, listed with spaces or commas between.
is_among() {
  [[ $2 =~ ^[0-9\ ,]*$ ]] || die "'$2' is not a list of iterations, such as 2,4,8"
  [[ " ${2//,/ } " == *" $1 "* ]]
}

# usage: train_unadapted FEATS MODEL-OUT    The Gaussians of final.mdl, for the same frames before they were adapted.
train_unadapted() {
  local accs
  each_job accs "$nj" "$dir/unadapted.%JOB.acc"
  run_jobs "$nj" "$dir/log/acc.unadapted.%JOB.log" \
    gmm-acc-stats-twofeats --alignments "$dir/final.mdl" "ark:$feats" "ark:$1" "$ali" "$dir/unadapted.%JOB.acc"
  run_here "$dir/log/unadapted.log" \
    gmm-est --remove-low-count-gaussians=false --variance-smoothing="$variance_smoothing" "$dir/final.mdl" "${accs[@]}" "$2"
}

# Every iteration on a terminal, over the last one; every fifth in a log.
show_progress() {
  local end=$'\n'
  if (($1 < iterations)); then
    [[ -t 2 ]] && end=$'\r' || (($1 % 5 == 0)) || return 0
  fi
  printf '  iteration %d of %d: %s %s' "$1" "$iterations" "$(closing_line "$dir/log/update.$1.log")" "$end" >&2
}
