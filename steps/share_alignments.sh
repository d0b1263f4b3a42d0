#!/usr/bin/env bash
# usage: steps/share_alignments.sh ALI-DIR DIR COPIES...
# DIR gets the model and the alignments of ALI-DIR, and the same alignments for the utterances of the data directories
# COPIES. Those are from augment-data, at the speed of the originals. So a model can learn where the phones of noisy or
# echoing speech really are.
source "$(dirname -- "$0")/../utils/common.sh"
source "$root/steps/lib/features.sh"

parse_options 3 1000 "$@"
source=${arguments[0]} dir=${arguments[1]} copies=("${arguments[@]:2}")

need_files "$source/final.mdl" "${copies[@]/%//utt2uniq}"
guard_outputs "$dir"
begin_system "$source"
copy_present "$source" "$dir" phones.txt tree final.mdl final.occs
all_tables "$source" ali.%JOB.gz
# shellcheck disable=SC2154  # all_tables sets it.
run_here "$dir/log/originals.log" copy-int-vector "ark:$tables" "ark,scp:$dir/originals.ark,$dir/originals.scp"

# Prints the lines of originals.scp, and for each copy a line with its original's place in the archive.
list_alignments() {
  awk 'NR == FNR { print; key = $1; sub(/^[^ ]+ /, ""); place[key] = $0; next } $2 in place { print $1, place[$2] }' \
    "$dir/originals.scp" "${copies[@]/%//utt2uniq}" | LC_ALL=C sort
}

save_output "$dir/all.scp" list_alignments
run_here "$dir/log/copy.log" copy-int-vector "scp:$dir/all.scp" "ark:$dir/ali.1.gz"
save_output "$dir/num_jobs" echo 1
remove_stale "$dir"/{originals.ark,originals.scp,all.scp}
# shellcheck disable=SC2119
finish_system
