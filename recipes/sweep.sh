# --sweep: the run's last stage again, with each value of one or two settings. See pyasr/recipe/sweep.py.
# shellcheck disable=SC2154

# Prints the work folder of each combination of the values.
sweep_points() {
  local answers
  ask sweep_points "$root/conf/default.yaml" "$root/conf/$recipe.yaml" "${SWEPT[@]}"
  printf '%s\n' "${answers[@]}"
}

# usage: check_sweep STAGE    Before anything is trained.
check_sweep() {
  local setting section
  ((${#SWEPT[@]})) || return 0
  [[ -n $(stage_has "$1" features) ]] || die "--sweep needs a stage that can be decoded, which $1 is not"
  sweep_points >/dev/null
  for setting in "${SWEPT[@]}"; do
    section=${setting%%.*}
    [[ $setting != *.lm[-_]weight=* || ! -d data/dev ]] ||
      die "dev chooses the language-model weight; each decode_dev/sweep has its errors at every weight"
    [[ $section == "$1" || -z $(stage_has "$section" features) ]] ||
      say "note: the sweep counts the errors of $1; --stop-after $section would count those of $section"
  done
}

# usage: sweep_stage STAGE    Writes sweep.tsv. A value that fails, as too narrow a beam does, costs only its own rows.
sweep_stage() {
  local points point own decodes=() failed=() answers
  ((${#SWEPT[@]})) || return 0
  mapfile -t points < <(sweep_points)
  for point in "${points[@]}"; do
    say "Trying ${point#*/}, in $work/$point"
    ask prepare_point "$point"
    mapfile -t own < <(try_point "$point" "$1")
    decodes+=("${own[@]}")
    ((${#own[@]})) || failed+=("${point#*/}")
  done
  configure data/local/conf.yaml
  ((${#decodes[@]})) || die "every value of the sweep failed"
  ((${#failed[@]} == 0)) || say "note: sweep.tsv has no rows for what failed above: ${failed[*]}"
  ask write_sweep "${decodes[@]}"
}

# usage: try_point POINT STAGE    Prints its decode folders. What dev chose for the run holds here too.
try_point() {
  local stage stages=() set
  cd -- "$1" || exit
  {
    begin_run
    ask borrow_from "$work" "$work"/sweep/*
    prepare_data "$corpus"
    configure data/local/conf.yaml
    check_stages "$2"
    check_vocabulary "$2"
    for stage in $(stages_up_to "$2"); do stages+=("$(parent_of "$stage")"); done
    climb "${stages[@]}" "$2"
    decode_stage "$2" "$(chosen_vocabulary)"
    rescore_stage "$2"
  } >&2
  for set in $(present_sets dev test); do echo "$1/$(final_decode "$2" "$set" "$(chosen_vocabulary)")"; done
}

show_sweep() {
  local answers
  ((${#SWEPT[@]})) || return 0
  ask sweep_table
  printf '%s\n' "" "${answers[@]}" "This is $PWD/sweep.tsv. It chose nothing: to use a value, set it with --config."
}
