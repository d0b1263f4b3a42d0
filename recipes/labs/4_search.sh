#!/usr/bin/env bash
# Lab 4: Language models, the graph and the search
source "$(dirname -- "$0")/frame.sh"
begin_lab tri "$@"

# A recogniser looks for the words W that best explain the frames X:
#
#     best W = argmax over W of  log p(X | W) / weight  +  log P(W)
#
# The first term comes from the acoustic model, which the last two labs built. A trained one is in `exp/tri`. This lab
# is about the second term, and about finding the maximum. Every choice is made on the development set, `data/dev`.
# The test set is used once, at the end.

## Language models
# An n-gram model predicts each word from the n - 1 words before it. It counts them in a text, and keeps some probability
# back for sequences that it has not seen, which then fall back on a shorter history. Its perplexity on new text is the
# number of equally likely words that would leave it as unsure.
for n in 1 2 3; do
  train-lm --order=$n --private=false --vocabulary=data/lang/words.txt --has-ids data/train/text $n-gram.arpa
  lm-perplexity --has-ids $n-gram.arpa data/dev/text
done
# In a real language a longer history lowers the perplexity, until the text is too small to count it in. The synthetic
# sentences are drawn at random from 20 words, so there the unigram is right, and the others only learn noise.

## The graph
arpa-to-fst --read-symbol-table=data/lang/words.txt 2-gram.arpa G.fst
make-graph --grammar-fst=G.fst data/lang exp/tri graph

## Lattices
# The search can keep the paths that came close, as well as the best. They make a lattice.
apply-system exp/tri data/dev dev.ark
decode --write-lattices=dev.lat exp/tri/final.mdl graph/HCLG.fst dev.ark ""
draw-lattice --acoustic-scale=0.1 graph/words.txt dev.lat | dot -Tsvg -o lattice.svg

## Exercises
# 1. Measure the perplexities on `data/train/text`. Why does their order differ from that on new text?
# 2. Build the graph from `1-gram.arpa`, and from `3-gram.arpa`. How does its size grow?
end_lab
