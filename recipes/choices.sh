# What a run chooses on dev, where the config says `auto`. The ladder sources this.
# shellcheck shell=bash disable=SC2154,SC2034

choices=() # A sentence for each, for the end of the run.
pitched="" # _pitch, once dev has chosen pitch. It ends the names of the data directories that later stages read.

ENOUGH_DEV_WORDS=200 # With fewer, chance would choose between two acoustic models.

has_enough_dev() {
  [[ -d data/dev ]] && (($(awk '{ count += NF - 1 } END { print count + 0 }' data/dev/text) >= ENOUGH_DEV_WORDS))
}

# usage: rate_of DECODE-DIR
rate_of() {
  awk '{ print $2; exit }' "$1/wer"
}

announce() {
  choices+=("$1")
  say "chosen on dev: $1"
}

# usage: has_fewer_errors DECODE-DIR OTHER-DECODE-DIR
has_fewer_errors() {
  (($(awk '{ print $4; exit }' "$1/wer") < $(awk '{ print $4; exit }' "$2/wer")))
}

# usage: choose KEY DECODE-DIR-WITH DECODE-DIR-WITHOUT    Sets the key to whether it helped, and says so.
choose() {
  conf[$1]=false
  ! has_fewer_errors "$2" "$3" || conf[$1]=true
  announce "$1: ${conf[$1]}, as the WER is $(rate_of "$2") with it and $(rate_of "$3") without"
}

# Compares tri with its twin, the stage tri_pitch. The stages above them stand on the better one.
choose_pitch() {
  [[ ${conf[pitch]} == auto && ${conf[nnet.gmm]} != tri && -d data/dev ]] || return 0
  if ! has_enough_dev; then
    choices+=("pitch: false, untried, as dev has under $ENOUGH_DEV_WORDS words")
    return
  fi
  climb tri_pitch
  only_set=dev decode_stage tri
  only_set=dev decode_stage tri_pitch
  choose pitch exp/tri_pitch/decode_dev exp/tri/decode_dev
  [[ ${conf[pitch]} == false ]] || pitched=_pitch
}

# usage: pitch_of STAGE    Prints what `pitched` is for that stage.
pitch_of() {
  case $1 in
    tri_pitch) echo _pitch ;;
    mono | tri | vtln | word) ;;
    *) echo "$pitched" ;;
  esac
}

# usage: make_pitch_data SET    Makes data/SET_pitch. Its frames are those of data/SET, so the same alignments fit.
make_pitch_data() {
  task "data/$1_pitch" "features/$1/.stamp" "data/$1/text" -- pitch_data "data/$1" "data/$1_pitch"
}

pitch_data() {
  copy_present "$1" "$2" wav.scp segments utt2spk spk2utt utt2dur utt2uniq text
  { cat -- "$1/mfcc.conf" && echo --add-pitch=true; } >"$2/mfcc.conf"
  "$root/steps/make_features.sh" --nj="$nj" --config="$2/mfcc.conf" "$2" "$2/features"
}

# usage: why_closed STAGE    Prints why it cannot have an open vocabulary, or nothing if it can.
why_closed() {
  if [[ $1 == dtw || $1 == word ]]; then
    echo "the stage $1 has no phones"
  elif ! grep -qs '"phones_are_letters": true' data/local/spelling.json; then
    echo "the phones are those of a lexicon, so a new word could not be spelled"
  elif [[ -f data/local/lm.arpa || -f data/local/grammar.jsgf ]] || is_rescored "$1"; then
    echo "the words are those of a given language model or grammar"
  fi
}

# usage: check_vocabulary STAGE    Settles the key open_vocabulary, unless it is for dev to choose.
check_vocabulary() {
  local reason
  reason=$(why_closed "$1")
  [[ -z $reason || ${conf[open_vocabulary]} != true ]] || die "open_vocabulary cannot be true, as $reason"
  [[ ${conf[open_vocabulary]} != auto || (-z $reason && -d data/dev) ]] || conf[open_vocabulary]=false
}

# usage: decode_last_stage STAGE    With known words and then with pieces too. Leaves `variant` as that of the model.
decode_last_stage() {
  if [[ ${conf[open_vocabulary]} == auto ]]; then
    only_set=dev decode_stage "$1"
    only_set=dev variant=_open decode_stage "$1"
    choose open_vocabulary "exp/$1/decode_dev_open" "exp/$1/decode_dev"
    local only_set=test
  fi
  decode_stage "$1"
  [[ ${conf[open_vocabulary]} == true ]] || return 0
  variant=_open
  decode_stage "$1"
}

# With little speech, sat can be worse than the tri that it stands on. A plain run then makes that its `last` stage.
decode_best_stage() {
  local tri=tri$pitched asked=${conf[open_vocabulary]} earlier_choices=("${choices[@]}") better worse
  decode_last_stage "$last"
  [[ $recipe == custom && -z $stop_after && $last == sat && " ${conf[decoded_stages]} " == *" tri "* ]] || return 0
  better=exp/$tri/decode_dev worse=exp/sat/decode_dev$variant
  has_enough_dev && has_fewer_errors "$better" "$worse" || return 0
  last=$tri variant="" conf[open_vocabulary]=$asked choices=("${earlier_choices[@]}")
  announce "the stage $tri, as its WER is $(rate_of "$better") and that of sat $(rate_of "$worse")"
  decode_last_stage "$last"
}

# usage: make_open_lang LANG    Makes data/lang_open: LANG with pieces for its rare words, and a model of both.
make_open_lang() {
  local lexicon options
  lexicon=$(lexicon_of "$1")
  section_options lang
  task data/lang_open "$1/.stamp" data/local/lm_text.txt -- open_lang "$lexicon" "${conf[pieces.min_count]}" "${options[@]}"
  task data/lm_open data/lang_open/.stamp -- open_grammar --order="${conf[pieces.order]}" --prune="${conf[pieces.prune]}"
  ln -sfn ../lm_open/G.fst data/lang_open/G.fst
}

# usage: open_lang LEXICON MIN-COUNT PREPARE-LANG-OPTION...
open_lang() {
  local lang=data/lang_open
  run_here "$lang/log/split.log" split-words --min-count="$2" "$1" data/local/lm_text.txt "$lang/dict"
  run_here "$lang/log/prepare.log" prepare-lang "${@:3}" "$lang/dict" '<UNK>' "$lang"
}

# usage: open_grammar TRAIN-LM-OPTION...
open_grammar() {
  local lang=data/lang_open lm=data/lm_open
  run_here "$lm/log/train.log" train-lm "$@" "$lang/dict/lm_text.txt" "$lm/lm.arpa.gz"
  run_here "$lm/log/G.log" arpa-to-fst --read-symbol-table="$lang/words.txt" "$lm/lm.arpa.gz" "$lm/G.fst"
}
