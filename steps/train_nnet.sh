#!/usr/bin/env bash
# usage: steps/train_nnet.sh [OPTION...] DATA ALI-DIR [DATA ALI-DIR]... DIR
# Trains DIR/final.nnet on alignments that one GMM made. DIR also gets that GMM, for its transitions and for adapting to
# speakers, and steps/decode.sh then uses the network. Options that are not listed here are those of nnet-train.
#
#   --features gmm    what the GMM hears, adapted if it is
#              mfcc   DATA's features less each speaker's mean, with deltas
#              fbank  the same without deltas, for a DATA that has filter banks
# shellcheck source=../utils/common.sh
source "$(dirname -- "$0")/../utils/common.sh"
# shellcheck source=lib/features.sh
source "$root/steps/lib/features.sh"

features=gmm
parse_own_options 3 1000 "$@"
((${#arguments[@]} % 2)) || die "each DATA needs its ALI-DIR; see --help"
gmm=${arguments[1]} dir=${arguments[-1]} archives=() alignments=()

need_files "$gmm/final.mdl" "$gmm/tree"
[[ ! $gmm -ef $dir ]] || die "$dir is the GMM's folder; name a new one for the network"
mkdir -p -- "$dir"
rm -f -- "$dir"/{final.{mat,alimdl},{cmvn,delta,splice}_opts,fbank.conf} # They tell what kind of features it hears.
copy_present "$gmm" "$dir" final.mdl tree phones.txt
case $features in
  gmm) inherit_features "$gmm" "$dir" && copy_present "$gmm" "$dir" final.alimdl ;;
  mfcc) ;;
  fbank) echo --delta-order=0 >"$dir/delta_opts" && copy_present "${arguments[0]}" "$dir" fbank.conf ;;
  *) die "--features must be gmm, mfcc or fbank, not '$features'" ;;
esac

: >"$dir/utt2uniq"
for ((set = 1; set < ${#arguments[@]}; set += 2)); do
  data=${arguments[set - 1]} source=${arguments[set]}
  need_files "$source/num_jobs"
  cmp -s -- "$gmm/tree" "$source/tree" || die "$source and $gmm have different trees; align both with one model"
  nj=$(<"$source/num_jobs")
  split_data "$data"
  feature_pipeline "$data" "$dir"
  [[ ! -f $dir/final.alimdl ]] || adapt_pipeline "$data" "$source"
  run_jobs "$nj" "$dir/log/feats.$set.%JOB.log" "${pipeline[@]}" "ark:$dir/feats.$set.%JOB.ark"
  for ((job = 1; job <= nj; job++)); do archives+=("$dir/feats.$set.$job.ark") alignments+=("$source/ali.$job.gz"); done
  [[ ! -f $data/utt2uniq ]] || cat -- "$data/utt2uniq" >>"$dir/utt2uniq"
done
cat -- "${alignments[@]}" >"$dir/ali.gz"

say "  each epoch is reported in $dir/log/train.log"
run_jobs 1 "$dir/log/train.log" cat -- "${archives[@]}" '|' \
  nnet-train "${passed_on[@]}" --utt2uniq="$dir/utt2uniq" --checkpoint="$dir/checkpoint" \
  "$dir/final.mdl" ark:- "ark:$dir/ali.gz" "$dir/final.nnet"
show_skipped "$dir/log/train.log"
say "  $(closing_line "$dir/log/train.log")"
rm -f -- "${archives[@]}" "$dir"/{ali.gz,utt2uniq,checkpoint}
