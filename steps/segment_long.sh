#!/usr/bin/env bash
# usage: steps/segment_long.sh [OPTION...] LEXICON DATA DIR
# Cuts the long utterances of DATA into segments, with no model to start from. DIR becomes a data directory of the
# segments and the short utterances, and DIR/dropped.tsv lists what did not fit. DIR/work keeps the model.
#
#   --model FILE   the work/segmenter.mdl of an earlier run, in place of training one
#   --drop false   keep all of the sound and the words, as a test set should
source "$(dirname -- "$0")/../utils/common.sh"
source "$root/steps/lib/system.sh"

nj=2
max_seconds=40          # an utterance that lasts longer is cut
sample_frequency=16000
channel=-1
model=""                # the work/segmenter.mdl of an earlier run, in place of training one
drop=true               # false keeps all of the sound and the words, as a test set should
# shellcheck disable=SC2034 # It is passed on by name.
allow_pipes=""          # true gives any command in wav.scp to the shell
parse_options 3 3 "$@"
lexicon=${arguments[0]} data=${arguments[1]} dir=${arguments[2]}
work=$dir/work

need_counts nj
need_files "$lexicon" "$data/wav.scp" "$data/text" ${model:+"$model"}
[[ ! $dir -ef $data ]] || die "$dir is the input; name another folder for the segments"
guard_outputs "$dir"
given_options allow_pipes
options=(--max-seconds="$max_seconds" --num-threads="$nj")

run_here "$work/log/copy.log" combine-data "${given[@]}" "$work/data" "$data"
save_output "$work/mfcc.conf" \
  printf '%s\n' --sample-frequency="$sample_frequency" --channel="$channel" --use-energy=false --dither=0
"$root/steps/make_features.sh" --nj="$nj" "${given[@]}" --config="$work/mfcc.conf" "$work/data" "$work"

if [[ -z $model ]]; then
  model=$work/segmenter.mdl
  run_jobs 1 "$work/log/train.log" train-segmenter "${options[@]}" "$lexicon" "$work/data" "$model"
  say "  $(closing_line "$work/log/train.log")"
fi
run_jobs 1 "$work/log/find.log" find-segments "${options[@]}" --drop="$drop" "$model" "$lexicon" "$work/data" "$dir"
show_skipped "$work/log/find.log"
say "  $(closing_line "$work/log/find.log")"
remove_stale "$work"/mfcc.*.ark
