#!/usr/bin/env bash
# usage: steps/make_features.sh [--nj N] [--config FILE] DATA DIR
# Computes MFCCs, and their statistics by speaker, into DIR. DATA gets the feats.scp and cmvn.scp that list them.
# shellcheck source=../utils/common.sh
source "$(dirname -- "$0")/../utils/common.sh"
# shellcheck source=lib/features.sh
source "$root/steps/lib/features.sh"

nj=2
config=/dev/null    # options of compute-mfcc, one on each line
parse_options 2 2 "$@"
data=${arguments[0]} dir=$(realpath -m -- "${arguments[1]}")

need_files "$data/wav.scp"
split_data "$data"
split=$data/split$nj/%JOB segments=() lists=()
[[ ! -f $data/segments ]] || segments=(--segments="$split/segments")

run_jobs "$nj" "$dir/log/mfcc.%JOB.log" \
  compute-mfcc --config="$config" "${segments[@]}" "scp:$split/wav.scp" "ark,scp:$dir/mfcc.%JOB.ark,$dir/mfcc.%JOB.scp"
show_skipped "$dir"/log/mfcc.*.log
each_job lists "$nj" "$dir/mfcc.%JOB.scp"
LC_ALL=C sort -- "${lists[@]}" >"$dir/feats.scp"
run_here "$dir/log/cmvn.log" \
  compute-cmvn-stats --spk2utt="ark:$data/spk2utt" "scp:$dir/feats.scp" "ark,scp:$dir/cmvn.ark,$dir/cmvn.scp"

cat -- "$config" >"$dir/mfcc.conf"
copy_present "$dir" "$data" mfcc.conf cmvn.scp feats.scp
