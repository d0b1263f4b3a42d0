# A recipe's settings, from its YAML files.
# shellcheck shell=bash

declare -A conf
declare -a conf_keys

# usage: load_config FILE...    Fills conf[section.key]. Later files override earlier ones.
load_config() {
  local lines line answers
  if [[ -n ${PYASR_REQUESTS:-} ]]; then
    ask config "$@"
  else
    lines=$(recipe-config "$@")
    mapfile -t answers <<<"$lines"
  fi
  conf_keys=()
  for line in "${answers[@]}"; do
    conf_keys+=("${line%%=*}")
    conf[${line%%=*}]=${line#*=}
  done
}

# usage: section_options SECTION...    Fills `options` with --key=value for each setting of the sections that has one.
section_options() {
  local section key name
  options=()
  for section; do
    for key in "${conf_keys[@]}"; do
      name=${key#"$section".}
      [[ $name == "$key" || -z ${conf[$key]} ]] || options+=("--${name//_/-}=${conf[$key]}")
    done
  done
}
