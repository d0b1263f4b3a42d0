# Finding speakers' VTLN warp factors, and making their features anew. It builds on adaptation.sh.
# shellcheck shell=bash disable=SC2154

min_warp=0.8
max_warp=1.2
warp_seconds=30    # of each speaker

# usage: warp_data NAME MODEL-DIR MODEL ALIGNMENTS
# Makes a copy of the data with warped MFCCs and a spk2warp, and names it in `warped`.
warp_data() {
  local file words lists jobs speakers alignments options=(--config="$data/mfcc.conf")
  need_files "$data/mfcc.conf"
  ! grep -qE -- '^\s*--vtln[-_](map|warp)' "$data/mfcc.conf" || die "the features of $data are warped already"
  for file in "$2"/{cmvn,delta,splice}_opts; do
    [[ ! -f $file ]] || { read -ra words <"$file" || true; options+=("${words[@]}"); }
  done
  [[ ! -f $2/final.mat ]] || options+=(--transform="$2/final.mat")
  keep_speakers_whole "$4"
  [[ ! -f $data/segments ]] || options+=(--segments="$speakers/segments")
  run_jobs "$jobs" "$dir/log/warp.$1.%JOB.log" \
    gmm-est-vtln "${options[@]}" --utt2spk="ark:$speakers/utt2spk" --silence-phones="$silence" \
    --min-warp="$min_warp" --max-warp="$max_warp" --warp-seconds="$warp_seconds" \
    "$3" "scp:$speakers/wav.scp" "ark:$alignments" "ark,t:$dir/warp.$1.%JOB"
  show_skipped "$dir/log/warp.$1".*.log

  warped=$dir/warped.$1
  run_here "$dir/log/copy.$1.log" subset-data --utt-list="$data/utt2spk" "$data" "$warped"
  each_job lists "$jobs" "$dir/warp.$1.%JOB"
  LC_ALL=C sort -- "${lists[@]}" >"$warped/spk2warp"
  printf '%s\n' "$(<"$data/mfcc.conf")" "--vtln-map=ark:$warped/spk2warp" "--utt2spk=ark:$warped/utt2spk" >"$dir/warp.$1.conf"
  "$root/steps/make_features.sh" --nj="$nj" --config="$dir/warp.$1.conf" "$warped" "$warped/mfcc"
  split_data "$warped"
}
