#!/usr/bin/env bash
# usage: steps/decode.sh [OPTION...] GRAPH-DIR DATA DIR
# Decodes DATA into the lattices DIR/lat.N.gz, with the model in the folder above DIR, and scores them.
# That folder's system.json says how the features are made and what scores them, and has the defaults of the options.
#
#   --nj N, --beam B, --max-active N, --lattice-beam B
#   --acoustic-scale S   of the search, whatever weight the lattices are then scored at
#   --model FILE         another model than final.mdl, such as final.alimdl
#   --transforms DIR     adapt the features by the speakers' matrices in DIR/trans.N, made with the same --nj.
#                        If DIR has residuals.N for this model's tree, the means are adapted too.
#   --device NAME        where a network runs
#   --skip-scoring true  write only the lattices; otherwise the options of steps/score.sh apply
# shellcheck source=../utils/common.sh
source "$(dirname -- "$0")/../utils/common.sh"
# shellcheck source=lib/features.sh
source "$root/steps/lib/features.sh"
# shellcheck source=lib/scoring.sh
source "$root/steps/lib/scoring.sh"

nj=2
beam="" max_active="" lattice_beam="" acoustic_scale=""
model=""
transforms=""
device=cpu
skip_scoring=false
parse_options 3 3 "$@"
graph=${arguments[0]} data=${arguments[1]} dir=${arguments[2]}
model_dir=$(dirname -- "$dir")
model=${model:-$model_dir/final.mdl}

need_files "$graph/HCLG.fst" "$model" ${weights:+"$weights"}
guard_outputs "$dir"
read_system "$model_dir"
search_ins_penalty=$word_ins_penalty
search_settings beam max_active lattice_beam acoustic_scale search_ins_penalty
split_data "$data"
feature_pipeline "$data" "$model_dir"
[[ -z $transforms ]] || adapt_pipeline "$transforms"
loglikes=false
if [[ ${system[scorer.kind]} != gmm && $model -ef $model_dir/final.mdl ]]; then
  loglikes=true pipeline+=(--scores --device="$device")
fi
shifts=()
if [[ -n $transforms && -f $transforms/residuals.$nj && ${system[scorer.kind]} == gmm && $model -ef $model_dir/final.mdl ]]; then
  ! cmp -s -- "$model_dir/tree" "$transforms/../tree" ||
    shifts=(--residuals="ark:$transforms/residuals.%JOB" --utt2spk="ark:$data/utt2spk")
fi
run_jobs "$nj" "$dir/log/decode.%JOB.log" "${pipeline[@]}" ark:- '|' \
  decode --loglikes="$loglikes" --beam="$beam" --max-active="$max_active" --acoustic-scale="$acoustic_scale" \
  --word-ins-penalty="$search_ins_penalty" --lattice-beam="$lattice_beam" --write-lattices="ark:$dir/lat.%JOB.gz" \
  "${shifts[@]}" "$model" "$graph/HCLG.fst" ark:- ""
echo "$nj" >"$dir/num_jobs"
[[ $skip_scoring == true ]] || score_lattices "$graph" "$data" "$dir"
