#!/usr/bin/env bash
# usage: benchmarks/unseen_speakers.sh CORPUS WORK-DIR
# Runs the digits recipe with each speaker left out of training in turn, and prints each stage's errors on that speaker.
# shellcheck source=../utils/common.sh
source "$(dirname -- "$0")/../utils/common.sh"

parse_options 2 2 "$@"
corpus=${arguments[0]} work=${arguments[1]}

mkdir -p -- "$work"
for speaker in george jackson lucas nicolas theo yweweler; do
  echo "data: {test_speaker: $speaker}" >"$work/$speaker.yaml"
  "$root/recipes/run.sh" digits --corpus "$corpus" --work "$work/$speaker" --config "$work/$speaker.yaml" >&2
  sed "s/^/$speaker /" <"$work/$speaker/RESULTS"
done | awk '
  !($NF in errors) { stages[++count] = $NF }
  { errors[$NF] += $5; words[$NF] += $7; each[$NF] = each[$NF] " " $1 " " $5 }
  END {
    for (i = 1; i <= count; i++) {
      s = stages[i]
      printf "%-10s %6.2f%% [ %d / %d ] %s\n", s, 100 * errors[s] / words[s], errors[s], words[s], each[s]
    }
  }'
