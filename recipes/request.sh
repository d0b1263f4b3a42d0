# What the user asks of run.sh, and the work folder that it happens in. Only this file sets the request and `conf`.
# shellcheck disable=SC2154,SC2034,SC2119,SC2120

source "$root/utils/config.sh"
source "$root/utils/tasks.sh"

UNAVAILABLE=69 # the status of a fetch.sh that cannot get its corpus
WORK_PARTS=(data features exp model)

# The options that set a key of the section data, and the settings that name a file or a folder.
DATA_OPTIONS=(test lexicon lm lm_text grammar orthography model language encoding channel tier text_column
  speaker_characters format speakers)
DATA_PATHS=(data.{test,lexicon,lm,lm_text,grammar,orthography,model})
OTHER_PATHS=(tree.phonetic_classes augment.{noise,impulse_responses})

recipe="" corpus="" work="" config="" stop_after="" nj="" allow_pipes="" train_on_all=false
declare -A data_options
STARTED_IN=$PWD REQUEST=("$@") SWEPT=()
# An installed pyasr has nothing to set up, and keeps its work folders where the user is.
INSTALLED=""
[[ -f $root/utils/setup.sh ]] || INSTALLED=true

read_request() {
  local name known descriptor sweep=""
  for name in "${DATA_OPTIONS[@]}"; do local "$name="; done
  parse_options 0 1 "$@"
  read_sweeps "$@"
  for name in "${DATA_OPTIONS[@]}"; do data_options[$name]=${!name}; done
  recipe=${arguments[0]:-prompts} known=$(cd "$root/recipes" && printf '%s ' */ | sed 's|labs/ ||')

  [[ -f $root/recipes/$recipe/prepare.sh || -f $root/recipes/$recipe/finish.sh ]] ||
    die "there is no recipe '$recipe'; there are: ${known//\//}"
  [[ -z $stop_after ]] || need_stages "$stop_after"
  [[ -z $nj ]] || need_counts nj
  [[ -n $corpus || -f $root/recipes/$recipe/fetch.sh ]] || die "the recipe $recipe needs --corpus DIR"
  need_choice cmd local slurm
  need_choice train_on_all true false
  [[ $train_on_all == false || $recipe == custom ]] || die "only the recipe custom takes --train-on-all"
  [[ ${#SWEPT[@]} == 0 || ! -f $root/recipes/$recipe/finish.sh ]] || die "the recipe $recipe has no error rates to --sweep"
  [[ -z $corpus || -e $corpus ]] || die "--corpus $corpus does not exist"
  [[ -z $corpus ]] || corpus=$(absolute_path "$corpus")
  if [[ -p $config ]]; then # Such as <(...), which has no path. The job server inherits it, and reads it once.
    exec {descriptor}<"$config"
    config=/dev/fd/$descriptor
  elif [[ -n $config ]]; then
    need_files "$config" && config=$(absolute_path "$config")
  fi
  [[ -z $allow_pipes ]] || { need_choice allow_pipes true false && export PYASR_ALLOW_PIPES=$allow_pipes; }
  # The tools then advise only options that this script has.
  PYASR_OPTIONS=$(usage | awk '$1 ~ /^--/ { printf "%s ", $1 }')
  export PYASR_OPTIONS
  install_extras
}

# Of the options, only --sweep can be given twice.
read_sweeps() {
  while (($#)); do
    case $1 in
      --sweep) SWEPT+=("$2") ;;
      --sweep=*) SWEPT+=("${1#*=}") ;;
    esac
    shift
  done
}

# usage: install_extras [EXTRA...]    An installed pyasr has no environment to add to; its tools say what is missing.
install_extras() {
  [[ -n $INSTALLED ]] || "$root/utils/setup.sh" "$@"
}

# Settles `work` and `corpus`, which is fetched if need be.
find_corpus() {
  local status=0 base=$root folder
  [[ -z $INSTALLED ]] || base=$PWD
  folder=$(absolute_path "${work:-$base/work/$recipe}")
  if [[ -n $corpus ]]; then
    [[ $folder/ != "$corpus"/* ]] || die "the work folder $folder is inside the corpus; choose another with --work"
  else
    [[ -d $folder/corpus/$recipe ]] || "$root/recipes/$recipe/fetch.sh" "$folder/corpus/$recipe" || status=$?
    if ((status == UNAVAILABLE && ${#arguments[@]} == 0)); then # The user named no recipe.
      say "The recorded prompts cannot be had from here, so this run uses SYNTHETIC speech that pyasr makes itself."
      recipe=synthetic
      find_corpus
      return
    fi
    ((status == 0)) || die "cannot get the corpus of $recipe; if you have a copy, name it with --corpus DIR"
    corpus=$folder/corpus/$recipe
  fi
  work=$folder
}

# Enters the work folder, and holds it. One that has these parts and has never had a run is somebody's Kaldi project.
enter_work_folder() {
  local part lock answers
  for part in "${WORK_PARTS[@]}"; do
    [[ ! -e $work/$part || -e $work/.lock ]] || die "$work/$part was not made by a recipe; choose another --work"
  done
  mkdir -p -- "$work"
  cd -- "$work" || exit
  exec {lock}>>.lock
  start_job_server
  ask lock "$lock"
  trap 'say "stopped; run it again to go on from here" && exit 130' INT TERM
  trap 'exit 129' HUP
  begin_run
  ask cluster
  remove_outputs choices.json
  [[ ${conf[nnet.device]} != cuda* ]] || export PYASR_GPU=true # For utils/setup.sh, as this machine may have none.
}

# For a run in the current folder.
begin_run() {
  keep_earlier_settings
  configure
  open_folder
}

# Tells the job server of the current folder, and of the user's files.
open_folder() {
  local key input inputs=("corpus=$corpus" ${config:+"config=$config"}) sources answers
  [[ -n $allow_pipes || ${conf[data.allow_pipes]:-} != false ]] || ask refuse_pipes
  for key in "${DATA_PATHS[@]}" "${OTHER_PATHS[@]}"; do [[ ${conf[$key]:-} != /* ]] || inputs+=("$key=${conf[$key]}"); done
  mapfile -d '' -t sources < <(data_sources)
  for input in "$corpus" "${sources[@]}"; do need_outside_work "$input"; done
  ask umask "${sources[@]}"
  umask "${answers[0]}"
  ask open "$root/conf/default.yaml" "$root/conf/$recipe.yaml" "${inputs[@]}"
  nj=${nj:-${answers[0]}}
}

# Prints what the data is prepared from, each path ended by a zero byte. A table stands for the folder that holds it.
data_sources() {
  local key
  if [[ -d $corpus ]]; then printf '%s\0' "$corpus"; else printf '%s\0' "${corpus%/*}"; fi
  for key in "${DATA_PATHS[@]}"; do [[ -z ${conf[$key]:-} ]] || printf '%s\0' "${conf[$key]}"; done
}

need_outside_work() {
  local part
  for part in "${WORK_PARTS[@]}"; do
    [[ $1/ != "$PWD/$part"/* ]] || die "$1 is in the part of the work folder that a run remakes; copy it elsewhere"
  done
}

# A folder that an earlier release began keeps those of the recipe's settings that have changed since.
keep_earlier_settings() {
  [[ -f exp/mono/.stamp && -f data/local/.stamp && $(<data/local/.stamp) == "#"* ]] || return 0 # Today's is JSON.
  keep_settings 0.2.0 conf/earlier-0.2.yaml
  [[ -e .pyasr-places ]] || keep_settings 0.1.0 conf/earlier.yaml
}

# usage: keep_settings RELEASE FILE
keep_settings() {
  [[ -f $root/recipes/$recipe/$1.yaml && ! -e $2 ]] || return 0
  copy_output "$root/recipes/$recipe/$1.yaml" "$2"
  say "note: this folder keeps the settings that it was trained with, in $2"
}

# usage: configure [FILE...]
# Fills `conf`. Each FILE that exists has what follows from the data. The user's settings override those, and in a
# folder of --train-on-all or --sweep, conf/chosen.yaml overrides them all.
configure() {
  local name key file files=() answers
  for file in conf/earlier{-0.2,}.yaml "$@"; do [[ ! -f $file ]] || files+=("$file"); done
  [[ -z $config ]] || files+=("$config")
  [[ $PWD == "$work" ]] || files+=(conf/chosen.yaml)
  load_config "$root/conf/default.yaml" "$root/conf/$recipe.yaml" "${files[@]}"
  for name in "${DATA_OPTIONS[@]}"; do
    [[ -n ${data_options[$name]} ]] || continue
    [[ -v conf[data.$name] ]] || die "the recipe $recipe does not take --${name//_/-}; see --help for those that do"
    conf[data.$name]=${data_options[$name]}
  done
  for key in "${DATA_PATHS[@]}" "${OTHER_PATHS[@]}" embeddings.encoder; do
    [[ -z ${conf[$key]:-} ]] || conf[$key]=$(
      cd -- "$STARTED_IN" || exit
      [[ $key != data.model ]] || { ask model "${conf[$key]}" && conf[$key]=${answers[0]}; }
      [[ $key == @(augment|embeddings).* ]] || need_files "${conf[$key]}" # Noise and encoders also have names.
      if [[ -e ${conf[$key]} ]]; then absolute_path "${conf[$key]}"; else echo "${conf[$key]}"; fi
    )
  done
}
