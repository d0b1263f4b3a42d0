#!/usr/bin/env bash
# usage: steps/decode.sh [OPTION...] GRAPH-DIR DATA DIR
# Decodes DATA into the lattices DIR/lat.N.gz, with the model in the folder above DIR, and scores them.
# That folder's system.json says how the features are made, how the system adapts to a speaker and what scores the
# frames, and it has the defaults of the options.
#
#   --nj N, --beam B, --max-active N, --lattice-beam B
#   --acoustic-scale S   of the search, whatever weight the lattices are then scored at
#   --adapt METHOD       none, fmllr or vtln, in place of the system's own. A quick first pass finds each speaker's
#                        transform (DIR/trans.N) or warp factor (DIR/spk2warp), by the settings of adapt-speakers
#   --adapt-means true   after fMLLR, also shift the means to each speaker, by DIR/residuals.N
#   --transforms DIR     take the transforms of another folder in place of finding them.
#                        If DIR has residuals.N for this model's tree, the means are adapted too.
#   --model-dir DIR      the system, if it is not the folder above DIR
#   --model FILE         another model than final.mdl, such as final.alimdl, which is not adapted to
#   --device NAME, --precision NAME    where and how a network runs
#   --letter-lm FILE     rescore the lattices of an open vocabulary with this model from train-letter-lm; it needs --lang
#   --skip-scoring true  write only the lattices; otherwise the options of steps/score.sh apply
source "$(dirname -- "$0")/../utils/common.sh"
source "$root/steps/lib/features.sh"
source "$root/steps/lib/adaptation.sh"
source "$root/steps/lib/warping.sh"
source "$root/steps/lib/scoring.sh"

nj=2
beam="" max_active="" lattice_beam="" acoustic_scale="" precision=""
# shellcheck disable=SC2034 # They are passed on by name.
first_beam="" first_max_active="" first_acoustic_scale="" searches="" fmllr_passes=""
adapt="" adapt_means="" transforms=""
model_dir="" model=""
device=cpu
letter_lm=""
skip_scoring=false
parse_options 3 3 "$@"
graph=${arguments[0]} data=${arguments[1]} dir=${arguments[2]}
model_dir=${model_dir:-$(dirname -- "$dir")}
model=${model:-$model_dir/final.mdl}

# usage: first_pass METHOD OUT-WSPEC OPTION...
# Writes `jobs` tables: one for each job, unless a speaker is divided between those. Then one job does all, in threads.
first_pass() {
  local speakers=$data/split$nj/%JOB threads=1 given
  need_files "$graph/phones/silence.csl" "$data/feats.scp" "$data/cmvn.scp"
  jobs=$nj
  ! divides_speakers "$data" || jobs=1 speakers=$data threads=$nj
  given_options first_beam first_max_active first_acoustic_scale
  run_jobs "$jobs" "$dir/log/adapt.%JOB.log" \
    adapt-speakers --method="$1" --threads="$threads" "${given[@]}" "${@:3}" "$model_dir" "$graph" "$speakers" "$2"
  show_skipped "$dir"/log/adapt.*.log
}

# usage: share_with_jobs NAME    From NAME.found.N to a NAME.N for each job, also where one job has found them all.
share_with_jobs() {
  local found=$dir/$1.found.%JOB
  ((jobs == nj)) || found=$dir/$1.found.1
  run_jobs "$nj" "$dir/log/$1.%JOB.log" guard-outputs join -- "$dir/$1.%JOB" "$found"
  remove_stale "$dir/$1".found.*
}

find_transforms() {
  adapt_means=${adapt_means:-${system[adaptation.adapt_means]}}
  need_choice adapt_means true false
  [[ ${system[scorer.kind]},$adapt_means != gmm+mlp,true ]] ||
    say "note: means are not shifted beside a perceptron; for adapt_means, decode the GMM alone, as --stop-after sat does"
  [[ ${system[scorer.kind]} == gmm ]] || adapt_means=false
  given_options searches fmllr_passes "${FMLLR_SETTINGS[@]}"
  [[ $adapt_means == false ]] || given+=(--write-residuals="ark:$dir/residuals.found.%JOB")
  first_pass fmllr "ark:$dir/trans.found.%JOB" "${given[@]}"
  share_with_jobs trans
  if [[ $adapt_means == true ]]; then share_with_jobs residuals; else remove_stale "$dir"/residuals.[0-9]*; fi
  record_jobs
  transforms=$dir
}

find_warps() {
  need_unwarped_data
  given_options min_warp max_warp warp_seconds allow_pipes
  first_pass vtln "ark,t:$dir/warp.1.%JOB" "${given[@]}"
  warp_data 1
  copy_present "$warped" "$dir" spk2warp
  data=$warped
}

# usage: rescore_letters LAT-RSPEC
rescore_letters() {
  run_jobs "$nj" "$dir/log/rescore.%JOB.log" \
    lattice-rescore-letters --acoustic-scale="$acoustic_scale" --word-ins-penalty="$search_ins_penalty" --beam="$lattice_beam" \
    "$graph/words.txt" "$lang/G.fst" "$letter_lm" "$1" "ark:$dir/lat.%JOB.gz"
  remove_stale "$dir"/searched.*
}

need_files "$graph/HCLG.fst" "$model" ${weights:+"$weights"}
[[ -z $letter_lm || -n $lang ]] || die "--letter-lm needs --lang, for the G.fst that the graph was made from"
[[ -z $letter_lm ]] || need_files "$letter_lm" "$lang/G.fst"
guard_outputs "$dir"
read_system "$model_dir"
search_ins_penalty=$word_ins_penalty
search_settings beam max_active lattice_beam acoustic_scale search_ins_penalty precision
split_data "$data"
describe_decode "$graph" "$data" "$dir" "$model_dir"

if [[ -z $adapt && -z $transforms && $model -ef $model_dir/final.mdl ]] && ! grep -qs -- --vtln-map "$data/mfcc.conf"; then
  adapt=${system[adaptation.method]/ivector/none} # apply-system adds i-vectors.
fi
case ${adapt:-none} in
  fmllr) find_transforms ;;
  vtln) find_warps ;;
  *) need_choice adapt "" none fmllr vtln ;;
esac

feature_pipeline "$data" "$model_dir"
[[ -z $transforms ]] || adapt_pipeline "$transforms"
loglikes=false shifts=()
if [[ $model -ef $model_dir/final.mdl && ${system[scorer.kind]} != gmm ]]; then
  loglikes=true pipeline+=(--scores --device="$device" --precision="$precision")
elif [[ $model -ef $model_dir/final.mdl && -n $transforms && -f $transforms/residuals.1 ]] &&
  { [[ $transforms == "$dir" ]] || cmp -s -- "$model_dir/tree" "$transforms/../tree"; }; then
  job_tables "$transforms" residuals.%JOB
  shifts=(--residuals="ark:$tables" --utt2spk="ark:$data/utt2spk")
fi
lattices=ark:$dir/lat.%JOB.gz
[[ -z $letter_lm ]] || lattices=ark:$dir/searched.%JOB
run_jobs "$nj" "$dir/log/decode.%JOB.log" "${pipeline[@]}" ark:- '|' \
  decode --loglikes="$loglikes" --beam="$beam" --max-active="$max_active" --acoustic-scale="$acoustic_scale" \
  --word-ins-penalty="$search_ins_penalty" --lattice-beam="$lattice_beam" --write-lattices="$lattices" \
  "${shifts[@]}" "$model" "$graph/HCLG.fst" ark:- ""
limit_skipped 0.5 "$dir/log/decode.%JOB.log"
[[ -z $letter_lm ]] || rescore_letters "$lattices"
record_jobs
[[ $skip_scoring == true ]] || score_lattices "$graph" "$data" "$dir"
