#!/usr/bin/env bash
# usage: steps/make_features.sh [--nj N] [--type KIND] [--config FILE] DATA DIR
# Computes features, and their statistics by speaker, into DIR. DATA gets the feats.scp and cmvn.scp that list them.
# KIND is mfcc, fbank, or any other that has a tool compute-KIND.
# shellcheck source=../utils/common.sh
source "$(dirname -- "$0")/../utils/common.sh"
# shellcheck source=lib/features.sh
source "$root/steps/lib/features.sh"

nj=2
type=mfcc
config=/dev/null    # options of compute-mfcc or compute-fbank, one on each line
parse_options 2 2 "$@"
data=${arguments[0]} dir=$(absolute_path "${arguments[1]}")

[[ $type =~ ^[a-z]+$ && -n $(command -v "compute-$type") ]] || die "--type must be a kind of features such as mfcc or fbank, not '$type'"
need_files "$data/wav.scp"
guard_outputs "$dir" "$data"
split_data "$data" --per-utt
split=$data/split$nj/%JOB segments=() lists=()
[[ ! -f $data/segments ]] || segments=(--segments="$split/segments")

run_jobs "$nj" "$dir/log/$type.%JOB.log" \
  "compute-$type" --config="$config" "${segments[@]}" "scp:$split/wav.scp" "ark,scp:$dir/$type.%JOB.ark,$dir/$type.%JOB.scp"
show_skipped "$dir"/log/"$type".*.log
each_job lists "$nj" "$dir/$type.%JOB.scp"
LC_ALL=C sort -- "${lists[@]}" >"$dir/feats.scp"
[[ $config -ef $dir/$type.conf ]] || cat -- "$config" >"$dir/$type.conf"
run_here "$dir/log/cmvn.log" compute-cmvn-stats --spk2utt="ark:$data/spk2utt" --skip-pauses="$dir/$type.conf" \
  "scp:$dir/feats.scp" "ark,scp:$dir/cmvn.ark,$dir/cmvn.scp"
copy_present "$dir" "$data" "$type.conf" cmvn.scp feats.scp
