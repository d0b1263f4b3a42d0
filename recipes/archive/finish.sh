# The recipe archive: draft and index a collection with a given model. run.sh sources this.
# It has no tasks, as the index itself knows which recordings are done.
# shellcheck disable=SC2154

[[ -n ${conf[data.model]} ]] || die "the recipe archive needs --model DIR, such as the folder model/ of another run"
[[ -z $stop_after ]] || die "--stop-after is for training, and the recipe archive has no stages"
section_options data.{lexicon,format,speakers,tier,encoding,channel}
options+=(--write-drafts=drafts "${conf[data.model]}" "$corpus" index)

say "drafts and index; the jobs' logs are in $PWD/log"
# In the background, because a script that waits for a foreground command does not notice signals.
run_jobs "$nj" log/index-speech.%JOB.log index-speech --nj=1 --job="%JOB/$nj" "${options[@]}" &
wait $!
for ((job = 1; job <= nj; job++)); do logs+=("log/index-speech.$job.log"); done
show_skipped "${logs[@]}"

# With no --job, it finds the work done, and merges the jobs' files.
run . index-speech "${options[@]}"
write_commands

tool=find-words
[[ -n $INSTALLED ]] || tool=$root/bin/$tool
printf '\n%s\nThe drafts are in %s\n' "$(closing_line log/index-speech.log | sed 's/;.*//')" "$PWD/drafts"
printf 'To search the recordings: %q %q WORD...\n' "$tool" "$PWD/index"
