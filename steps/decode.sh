#!/usr/bin/env bash
# usage: steps/decode.sh [OPTION...] GRAPH-DIR DATA DIR
# Decodes DATA into the lattices DIR/lat.N.gz, with the model in the folder above DIR, and scores them.
# Where that folder has a final.nnet, the network is what scores the frames.
#
#   --nj N, --beam B, --max-active N, --lattice-beam B
#   --acoustic-scale S   of the search, whatever weight the lattices are then scored at
#   --model FILE         another model than final.mdl, such as final.alimdl
#   --transforms DIR     adapt the features by the speakers' matrices in DIR/trans.N, made with the same --nj
#   --device NAME        where a network runs
#   --skip-scoring true  write only the lattices; otherwise the options of steps/score.sh apply
# shellcheck source=../utils/common.sh
source "$(dirname -- "$0")/../utils/common.sh"
# shellcheck source=lib/features.sh
source "$root/steps/lib/features.sh"
# shellcheck source=lib/scoring.sh
source "$root/steps/lib/scoring.sh"

nj=2
beam=13
max_active=7000
lattice_beam=6
acoustic_scale=0.0667
model=""
transforms=""
device=cpu
skip_scoring=false
parse_options 3 3 "$@"
graph=${arguments[0]} data=${arguments[1]} dir=${arguments[2]}
model_dir=$(dirname -- "$dir")
model=${model:-$model_dir/final.mdl}

need_files "$graph/HCLG.fst" "$model" ${weights:+"$weights"}
split_data "$data"
feature_pipeline "$data" "$model_dir"
[[ -z $transforms ]] || adapt_pipeline "$data" "$transforms"
loglikes=false
if [[ -f $model_dir/final.nnet && $model -ef $model_dir/final.mdl ]]; then
  loglikes=true pipeline+=(ark:- '|' nnet-forward --device="$device" "$model_dir/final.nnet" ark:-)
fi
run_jobs "$nj" "$dir/log/decode.%JOB.log" "${pipeline[@]}" ark:- '|' \
  decode --loglikes="$loglikes" --beam="$beam" --max-active="$max_active" --acoustic-scale="$acoustic_scale" \
  --word-ins-penalty="$word_ins_penalty" --lattice-beam="$lattice_beam" --write-lattices="ark:$dir/lat.%JOB.gz" \
  "$model" "$graph/HCLG.fst" ark:- ""
echo "$nj" >"$dir/num_jobs"
[[ $skip_scoring == true ]] || score_lattices "$graph" "$data" "$dir"
