#!/usr/bin/env bash
# usage: pyasr lab N [CORPUS] [OPTION...]
#
# Runs a lesson of single tools in the current folder, and leaves a page with its pictures. The lessons are:
#
source "$(dirname -- "$0")/../../utils/common.sh"

lessons=("$root/recipes/labs/${1:-}"_*.sh)
[[ ! -f ${lessons[0]} ]] || exec bash "${lessons[0]}" "${@:2}"

usage
for lesson in "$root"/recipes/labs/[0-9]_*.sh; do sed -n '2s/^# /  /p' "$lesson"; done
printf '\n%s\n' "Their scripts are in $root/recipes/labs. pyasr lab 1 --help has the options."
[[ ${1:---help} == @(-h|--help) ]] || die "there is no lab '$1'"
