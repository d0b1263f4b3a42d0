# Long recordings with no times: they are cut into segments, and the corpus is prepared again from those.
# shellcheck shell=bash disable=SC2154

# usage: cut_long_recordings OPTION...
# Part of the data task, with its options. data/new has the corpus as it came, with nothing held out, and is kept as
# data/whole. The corpus's own dev and test sets are cut by the model of its training set, and lose nothing.
cut_long_recordings() {
  local options set segmented=data/segmented/train lexicon=data/whole/local/lexicon.txt
  move_outputs data/new data/whole
  configure data/whole/local/conf.yaml
  options=(--nj="$nj" --max-seconds="${conf[data.max_seconds]}")
  options+=(--sample-frequency="${conf[features.sample_frequency]}" --channel="${conf[features.channel]}")

  say data/segmented
  "$root/steps/segment_long.sh" "${options[@]}" "$lexicon" data/whole/train data/segmented/train
  options+=(--model=data/segmented/train/work/segmenter.mdl --drop=false)
  for set in dev test; do
    [[ -d data/whole/$set ]] || continue
    segmented=data/segmented
    if awk -v most="${conf[data.max_seconds]}" '$2 > most { found = 1 } END { exit !found }' "data/whole/$set/utt2dur"; then
      "$root/steps/segment_long.sh" "${options[@]}" "$lexicon" "data/whole/$set" "data/segmented/$set"
    else
      run_here "data/local/log/copy_$set.log" combine-data "data/segmented/$set" "data/whole/$set"
    fi
  done
  prepare_corpus data/local/log/prepare_segmented.log "$segmented" "$@" --test= --max-seconds=0
}
