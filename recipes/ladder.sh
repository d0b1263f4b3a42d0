# The stages that every corpus climbs. Each names those that it stands on, and then its tasks.
# They run in the work folder, with the settings in `conf`. A function gets all else as arguments, and answers by
# printing, or by filling an `options` array that is local to its caller.
# shellcheck shell=bash disable=SC2154

# shellcheck source=decoding.sh
source "$root/recipes/decoding.sh"
# shellcheck source=choices.sh
source "$root/recipes/choices.sh"
# shellcheck source=long.sh
source "$root/recipes/long.sh"
# shellcheck source=classical.sh
source "$root/recipes/classical.sh"
# shellcheck source=neural.sh
source "$root/recipes/neural.sh"

declare -A climbed

climb() {
  local stage
  for stage; do
    declare -F "stage_$stage" >/dev/null || die "there is no stage '$stage'"
    [[ -n ${climbed[$stage]:-} ]] || "stage_$stage"
    climbed[$stage]=1
  done
}

stage_data() {
  local options
  section_options data
  [[ -z $tuned_in ]] || options+=(--hold-out=false --test=)
  task data/local -- prepare_data "$(fingerprint "${data_inputs[@]}")" "$corpus" "${options[@]}"
  [[ ! -f data/local/conf.yaml ]] || configure data/local/conf.yaml
}

stage_features() {
  climb data
  local set audio options
  section_options features
  [[ ${conf[pitch]} != true ]] || options+=(--add-pitch=true)
  write_output conf/mfcc.conf "${options[@]}"
  for set in train dev test; do
    [[ -d data/$set ]] || continue
    audio=$(audio_fingerprint "data/$set")
    task "features/$set" conf/mfcc.conf "data/$set/"{wav.scp,'segments?',utt2spk} -- \
      env AUDIO="$audio" "$root/steps/make_features.sh" --nj="$nj" --config=conf/mfcc.conf "data/$set" "$PWD/features/$set"
    [[ -f data/$set/feats.scp ]] || copy_present "features/$set" "data/$set" mfcc.conf cmvn.scp feats.scp
  done
}

stage_lang() {
  climb data
  local options
  section_options lang
  task data/lang data/local/{lexicon.txt,'spelling.json?'} -- \
    run_here data/lang/log/prepare.log prepare-lang "${options[@]}" data/local/lexicon.txt '<UNK>' data/lang
  section_options lm
  task data/lm data/lang/words.txt data/local/{lm.arpa,lm_text.txt,grammar.jsgf}'?' -- make_grammar "${options[@]}"
  ln -sfn ../lm/G.fst data/lang/G.fst
}

stage_mono() {
  climb features lang
  local options
  section_options train mono
  task exp/mono features/train/.stamp data/train/text data/lang/.stamp -- train_mono "${options[@]}"
}

stage_tri() {
  climb mono
  local alignments=exp/mono options
  if [[ -d exp/mono/data ]]; then
    alignments=exp/mono_ali
    section_options train
    task "$alignments" exp/mono/.stamp -- \
      "$root/steps/align.sh" --nj="$nj" "${options[@]}" data/train data/lang exp/mono "$alignments"
  fi
  train_stage tri "$alignments"
}

stage_tri_pitch() {
  [[ ${conf[pitch]} != true ]] || die "with pitch: true, the stage tri has pitch already"
  climb tri
  make_pitch_data train
  if [[ -d exp/mono/data ]]; then train_stage tri_pitch exp/mono_ali; else train_stage tri_pitch exp/mono; fi
}

stage_lda() {
  climb tri
  choose_pitch
  train_stage lda "exp/tri$pitched"
}

stage_sat() {
  climb lda
  train_stage sat exp/lda fmllr
}

stage_vtln() {
  climb tri
  train_stage vtln exp/tri warp
}

stage_mmi() {
  climb sat
  local dev=() train=data/train$pitched options
  section_options denlats
  task exp/sat_denlats exp/sat/.stamp -- "$root/steps/make_denlats.sh" "${options[@]}" "$train" data/lang exp/sat exp/sat_denlats
  decode_stage sat
  [[ ! -d data/dev ]] || dev=(--dev-data="data/dev$pitched" --dev-decode=exp/sat/decode_dev)
  section_options mmi
  task exp/mmi exp/sat_denlats/.stamp "${dev:+exp/sat/decode_dev/.stamp}" -- \
    "$root/steps/train_mmi.sh" "${options[@]}" "${dev[@]}" "$train" data/lang exp/sat exp/sat_denlats exp/mmi
}

# usage: train_stage STAGE ALI-DIR [SECTION...]
train_stage() {
  local kind=${1%_pitch} data options
  data=data/train$(pitch_of "$1")
  section_options train tree "${@:3}" "$kind"
  task "exp/$1" "$2/.stamp" "$data/.stamp?" "${conf[tree.phonetic_classes]}" -- \
    "$root/steps/train_$kind.sh" "${options[@]}" "$data" data/lang "$2" "exp/$1"
}

# usage: prepare_data FINGERPRINT CORPUS OPTION...    The fingerprint is there to be part of the task's stamp.
prepare_data() {
  local -x PYASR_RESUME="" # It starts by removing what it made.
  remove_outputs data/{new,whole,segmented,train,dev,test}
  prepare_corpus data/local/log/prepare.log "${@:2}"
  [[ ! -f data/new/local/long_utterances.txt ]] || cut_long_recordings "${@:3}"
  move_outputs data/new data
}

# usage: prepare_corpus LOG CORPUS OPTION...    Writes data/new.
prepare_corpus() {
  local failed="" earlier=/dev/null
  [[ $1 == data/local/log/prepare.log ]] || earlier=data/local/log/prepare.log
  (run_here "$1" "$root/recipes/$recipe/prepare.sh" "$2" data/new "${@:3}") 2>/dev/null || failed=1
  # The user should see every problem with the corpus, but no kind of note twice where it is prepared twice.
  sed '1d; $d' "$1" | awk -v earlier="$earlier" '
    function kind(line) { sub(/ \([0-9]+\)(: .*)?$/, "", line); return line }
    BEGIN { while ((getline line <earlier) > 0) if (line ~ /^note: .*\): |whole list/) shown[kind(line)] }
    /^note: .*\)$/ || !(kind($0) in shown) { print "  " $0 }' >&2
  [[ -z $failed ]] || exit 1
}

make_grammar() {
  local arpa=data/local/lm.arpa
  if [[ -f data/local/grammar.jsgf ]]; then
    run_here data/lm/log/G.log compile-grammar --read-symbol-table=data/lang/words.txt data/local/grammar.jsgf data/lm/G.fst
    return
  elif [[ ! -f $arpa ]]; then
    arpa=data/lm/lm.arpa.gz
    run_here data/lm/log/train.log train-lm "$@" --vocabulary=data/local/lexicon.txt data/local/lm_text.txt "$arpa"
  fi
  run_here data/lm/log/G.log arpa-to-fst --read-symbol-table=data/lang/words.txt "$arpa" data/lm/G.fst
}

# Short utterances make the best flat start, because an even alignment is least wrong for them.
train_mono() {
  local data=data/train most=${conf[mono.utterances]} option options=()
  for option; do [[ $option == --utterances=* ]] || options+=("$option"); done
  if ((most > 0 && most < $(wc -l <data/train/utt2spk))); then
    data=exp/mono/data
    run_here exp/mono/log/subset.log subset-data --shortest --varied data/train "$most" "$data"
    copy_present data/train "$data" mfcc.conf
  fi
  "$root/steps/train_mono.sh" --nj="$nj" "${options[@]}" "$data" data/lang exp/mono
}
