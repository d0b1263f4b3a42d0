# Data directories: preparing them from a corpus, and giving them features.
# shellcheck shell=bash disable=SC2154

# Prints the names of the sets that there are, from those given.
present_sets() {
  local set
  for set; do [[ ! -d data/$set ]] || echo "$set"; done
}

# usage: prepare_data CORPUS [OPTION...]    Makes data/local, and data/train with any of data/dev and data/test.
prepare_data() {
  local options sources
  mapfile -d '' -t sources < <(data_sources)
  section_options data
  task data/local "${sources[@]}" -- remove_sets '&&' \
    "recipes/$recipe/prepare.sh" "$1" data "${options[@]}" "${@:2}" '&&' cut_long_recordings "${@:2}" '&&' decide_spans "$@"
}

remove_sets() {
  remove_outputs data/{whole,segmented,first,train,dev,test}
}

# usage: cut_long_recordings [OPTION...]
# Long recordings with no times are cut into segments, and the corpus is prepared again from those. The sets as they
# came are kept in data/whole. The corpus's own dev and test sets are cut by the model of its training set.
cut_long_recordings() {
  [[ -f data/local/long_utterances.txt ]] || return 0
  local -x PYASR_RESUME="" # The task has begun by removing what it made.
  local set options cutting=(steps/segment_long.sh --nj="$nj")
  configure data/local/conf.yaml
  section_options data.max_seconds features.{sample_frequency,channel}
  cutting+=("${options[@]}" data/local/lexicon.txt)
  run data/local mkdir -p data/whole/local
  for set in $(present_sets train dev test); do run data/local mv "data/$set" data/whole; done
  copy_present data/local data/whole/local problems.txt

  say data/segmented
  run data/local "${cutting[@]}" data/whole/train data/segmented/train
  for set in dev test; do
    [[ -d data/whole/$set ]] || continue
    if awk -v most="${conf[data.max_seconds]}" '$2 > most { found = 1 } END { exit !found }' "data/whole/$set/utt2dur"; then
      run data/local "${cutting[@]}" --model=data/segmented/train/work/segmenter.mdl --drop=false "data/"{whole,segmented}"/$set"
    else
      run data/local combine-data "data/segmented/$set" "data/whole/$set"
    fi
  done
  prepare_again data/segmented "" "$@"
}

# usage: decide_spans CORPUS [OPTION...]
# Where transcripts have brackets or numerals, monophones learn from the utterances that have none. The corpus is then
# prepared again, with those to decide what was said. So the lexicon, the language model and the references all agree.
decide_spans() {
  [[ -f data/local/first_utterances.txt ]] || return 0
  local -x PYASR_RESUME=""
  local dir=data/first options
  configure data/local/conf.yaml
  say "$dir"
  run "$dir" subset-data --utt-list=data/local/first_utterances.txt data/train "$dir/train"
  section_options features
  write_input "$dir/mfcc.conf" "${options[@]}"
  run "$dir" steps/make_features.sh --nj="$nj" --config="$dir/mfcc.conf" "$dir/train" "$dir/features"
  section_options lang
  run "$dir" prepare-lang "${options[@]}" data/local/lexicon.txt '<UNK>' "$dir/lang"
  # A model folder needs a grammar, though aligning does not.
  run "$dir" compile-grammar --format=words --read-symbol-table="$dir/lang/words.txt" "$dir/lang/oov.txt" "$dir/lang/G.fst"
  section_options train mono
  run "$dir" steps/train_mono.sh --nj="$nj" "${options[@]}" "$dir/"{train,lang,mono}
  run "$dir" export-model --data="$dir/train" "$dir/"{lang,mono,model}
  prepare_again "$dir" "$@" --aligner="$dir/model" --nj="$nj"
}

# usage: prepare_again LOG-FOLDER CORPUS [OPTION...]    From the segments of CORPUS, if it was cut.
prepare_again() {
  local source=$2 options given=("${@:3}")
  if [[ -d data/segmented ]]; then
    source=data/segmented/train given+=(--test= --max-seconds=0)
    [[ ! -d data/segmented/dev && ! -d data/segmented/test ]] || source=data/segmented
  fi
  section_options data
  run "$1" "recipes/$recipe/prepare.sh" "$source" data "${options[@]}" "${given[@]}" 2>&1 |
    without_notes_of data/local/log/prepare.log >&2
}

# usage: without_notes_of LOG    Filters out each `note: KIND (COUNT): EXAMPLES` whose KIND has been shown in that log.
without_notes_of() {
  awk -v earlier="$1" '
    function kind(line) { sub(/^ +/, "", line); sub(/ \([0-9]+\)(: .*)?$/, "", line); return line }
    BEGIN { while ((getline line <earlier) > 0) if (line ~ /^note: .*\): |whole list/) shown[kind(line)] }
    /note: .*\)$/ || !(kind($0) in shown)'
}

# The features of dev and test may be left to the background. What reads them calls finish_features first.
make_features() {
  local options
  finish_features
  section_options features
  [[ ${conf[pitch]} != true ]] || options+=(--add-pitch=true)
  write_input conf/mfcc.conf "${options[@]}"
  make_features_of train
  [[ ! -d data/dev ]] || ahead features/dev make_features_of dev test
  is_ahead features/dev || make_features_of dev test
}

finish_features() {
  local set
  is_ahead features/dev || return 0
  make_features_of dev test
  for set in $(present_sets dev test); do show_skipped "features/$set"/log/mfcc.*.log; done
}

# usage: make_features_of SET...
make_features_of() {
  local set
  for set in $(present_sets "$@"); do
    task "features/$set" "data/$set/"{wav.scp,'segments?',utt2spk} -- \
      steps/make_features.sh --nj="$nj" --config=conf/mfcc.conf "data/$set" "features/$set"
    [[ -f data/$set/feats.scp ]] || copy_present "features/$set" "data/$set" mfcc.conf cmvn.scp feats.scp
  done
}

# usage: features_of SYSTEM-DIR    Prints the FEATURES that it reads: mfcc, fbank or embeddings, perhaps with +pitch.
features_of() {
  local answers
  ask system "$1"
  local kind=${answers[0]} has_pitch=${answers[1]}
  if [[ $has_pitch == true ]]; then echo "$kind+pitch"; else echo "$kind"; fi
}

# usage: data_with FEATURES DATA    Prints the copy of DATA that has them, which may be DATA itself.
data_with() {
  if [[ $1 != mfcc* ]]; then
    echo "$2_${1%+pitch}"
  elif [[ $1 == *+pitch ]] && ! grep -qsx -- --add-pitch=true "$2/mfcc.conf"; then
    echo "$2_pitch"
  else
    echo "$2"
  fi
}

# usage: make_data_with FEATURES DATA    The frames of MFCCs and filter banks are those of DATA, so its alignments fit.
make_data_with() {
  local pitch="" mfcc data options
  [[ $1 != *+pitch ]] || pitch=+pitch
  mfcc=$(data_with "mfcc$pitch" "$2") data=$(data_with "$1" "$2")
  [[ $mfcc == "$2" ]] || task "$mfcc" -- steps/copy_data.sh --nj="$nj" --add-pitch=true "$2" "$mfcc"
  section_options fbank
  [[ $1 != fbank* ]] || task "$data" -- steps/copy_data.sh --nj="$nj" --type=fbank "${options[@]}" "$mfcc" "$data"
}

# usage: make_embeddings ENCODER-DIR DATA    The features are apart from DATA_embeddings, so new transcripts do not remake them.
make_embeddings() {
  local dir=features/${2##*/}_embeddings options
  mapfile -t options < <(sed -En '/^--(channel|max-skipped)=/p' "$2/mfcc.conf")
  task "$dir" "$1" "$2/"{wav.scp,'segments?',utt2spk} -- steps/copy_data.sh --nj="$nj" --type=embeddings \
    --config="$1/embeddings.conf" "${options[@]}" --compress=true --device="${conf[nnet.device]}" \
    --precision="${conf[nnet.precision]}" "$2" "$dir"
  task "$2_embeddings" -- steps/copy_data.sh --type=embeddings --from="$dir" "$2" "$2_embeddings"
}
