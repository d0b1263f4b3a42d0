#!/usr/bin/env bash
# usage: recipes/run.sh [RECIPE] [OPTION...]    or, installed:    pyasr run [RECIPE] [OPTION...]
#
# Trains a recogniser, decodes a test set with it, and prints the word error rates. RECIPE is the name of a file in
# conf/; the default is prompts. Run again, it goes on where it stopped and redoes only what has changed.
#
#   --corpus DIR        the recordings, if they are not to be downloaded
#   --work DIR          where everything is written (work/RECIPE)
#   --config FILE       YAML that overrides single keys of conf/default.yaml and the recipe's own file
#   --stop-after STAGE  climb to this stage, and no further
#   --sweep KEY=A,B,... then try each value of a setting, such as tri.leaves=120,250,500; give it twice for two
#   --nj N              parallel jobs (the number of cores, but at most 8); the result is the same for any
#   --cmd local|slurm   where the jobs run
#
# For your own recordings, the recipe custom also takes:
#   --test DIR          a test set; without one, some of the corpus is held out
#   --lexicon FILE      pronunciations; without them, letters are the phones
#   --lm FILE           an ARPA language model; without it or a grammar, one is trained on the transcripts
#   --lm-text FILE      more plain text, to add to the transcripts for that
#   --grammar FILE      a JSGF grammar, or a list of sentences
#   --language CODE     the transcripts' language, such as tr, for its capitals and numbers
#   --orthography FILE  the language's letters, where they include marks such as ' or :
#   --tier NAMES        the tiers of TextGrid or ELAN files that hold speech: names or patterns, with commas
#   --text-column NAME  the column of a table that has the transcripts, by heading or number
#   --speaker-characters N  a file's name starts with its speaker's: this many characters, or up to _ or -
#   --encoding NAME     the code page of text that is not Unicode, such as cp1252
#   --channel N         the audio channel to use, from 0, in place of the mean of all
#   --allow-pipes BOOL  true runs any command in a wav.scp, and false none; otherwise only known audio programs run
#   --train-on-all true once the settings are chosen, train the model again on all of --corpus, with nothing held out
#
# The recipe align trains on all of --corpus, and writes WORK/textgrids/ID.TextGrid. It takes --lexicon, --encoding,
# --channel, --tier and --speaker-characters, and also:
#   --model DIR         a model to adapt to the corpus, in place of training one
#
# The recipe archive drafts all of --corpus into WORK/drafts, and makes WORK/index for find-words. It needs --model,
# takes --lexicon, --encoding, --channel and --tier, and also:
#   --format NAME       of the drafts: eaf, textgrid or tsv (eaf)
#   --speakers N|auto   tell who speaks in each recording

source "$(dirname -- "$0")/../utils/common.sh"
source "$root/recipes/request.sh"
source "$root/recipes/ladder.sh"

read_request "$@"
find_corpus
enter_work_folder
if [[ -f $root/recipes/$recipe/finish.sh ]]; then # The recipe has another end than error rates.
  # shellcheck source=/dev/null
  source "$root/recipes/$recipe/finish.sh"
  exit
fi

# Prepare the data. The sample rate and the sizes of the models may follow from it.
prepare_data "$corpus"
configure data/local/conf.yaml

# Train each stage, up to the last. ladder.sh has the table of them.
read -ra stages <<<"${stop_after:-${conf[stages]}}"
check_stages "${stages[@]:-}"
last=${stages[-1]}
check_vocabulary "$last"
check_sweep "$last"
start_language "$last"
climb "${stages[@]}"
[[ -d exp/$last ]] || { write_commands && exit; }

# Decode the stages on the way, and then the last. dev chooses its vocabulary, and may prefer an earlier stage.
for stage in $(stages_up_to "${stages[@]}"); do
  [[ $stage == "$last" || " ${conf[decoded_stages]} " != *" $stage "* ]] || decode_stage "$stage" ""
done
decode_vocabularies "$last"
try_fallback "$last"
best=$(chosen stages "$last")
vocabulary=$(chosen_vocabulary)
rescore_stage "$best"

# Make model/, and tell how it went.
write_results "$best"
if [[ $train_on_all == true ]]; then
  train_on_all "$best" "$vocabulary"
else
  export_stage "$best" "$vocabulary"
fi
write_commands
sweep_stage "$best"
write_report "$(final_decode "$best" test "$vocabulary")"
show_results "exp/$best/decode_test$vocabulary"
show_sweep
