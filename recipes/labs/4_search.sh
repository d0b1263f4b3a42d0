#!/usr/bin/env bash
# Lab 4: Language models, the graph and the search
source "$(dirname -- "$0")/frame.sh"
begin_lab tri "$@"

# A recogniser looks for the words `W` that best explain the frames `X`:
#
#     best W = argmax over W of   log p(X | W) / weight  +  log P(W)
#
# The first term comes from the acoustic model, which the last two labs built. A trained one is in `exp/tri`. This lab is
# about the second term, and about finding the maximum. Every choice is made on the development set, `data/dev`. The test
# set is used only at the end.

## Language models
# An n-gram model predicts each word from the n - 1 words before it. It counts them in a text, and keeps some probability
# back for sequences that it has not seen, which back off to a shorter history. Its perplexity on new text is the number of
# equally likely words that would leave it as unsure.
for n in 1 2 3; do
  train-lm --order=$n --private=false --vocabulary=data/lang/words.txt --has-ids data/train/text $n-gram.arpa
  lm-perplexity --has-ids $n-gram.arpa data/dev/text
done
# In a real language a longer history lowers the perplexity, until the text is too small to count it in. The synthetic
# sentences are drawn at random from 20 words, so there the unigram is right, and the others only learn noise.

## The graph
# The language model, the lexicon and the HMMs can each be written as a weighted transducer: a graph whose arcs read one
# symbol, write another, and have a cost, which is `-ln p`. An `ε` is no symbol. To keep them small enough to see, we take a
# language of two words, the lexicon's first with three phones, and no pauses. Its grammar G allows any sequence of them.
awk 'NF == 4 && !seen[$1]++ && ++count <= 2' data/local/lexicon.txt | tee two.txt
prepare-lang --phone-symbol-table=data/lang/phones.txt --position-dependent-phones=false --sil-prob=0 two.txt '<UNK>' two
awk '{ print $1 }' two.txt | compile-grammar --format=words --read-symbol-table=two/words.txt - two/G.fst
draw-fst --isymbols=two/words.txt --osymbols=two/words.txt two/G.fst | dot -Tsvg -o G.svg
# The lexicon L reads phones and writes words. `<UNK>` stands for any word that it lacks.
draw-fst --isymbols=two/phones.txt --osymbols=two/words.txt two/L.fst | dot -Tsvg -o L.svg
# Two more transducers turn phones in context into phones (C), and HMM states into phones in context (H). Composing all
# four feeds what each writes to the next. The result, HCLG, reads a state for each frame and writes words. It is also
# determinized and minimized, so words that begin alike or end alike share those arcs.
make-graph two exp/mono two/graph
draw-fst --model=exp/mono/final.mdl --isymbols=two/phones.txt --osymbols=two/words.txt two/graph/HCLG.fst | dot -Tsvg -o HCLG.svg
# The real graph is made in just the same way, from the whole lexicon, the bigram and the triphones.
arpa-to-fst --read-symbol-table=data/lang/words.txt 2-gram.arpa G.fst
make-graph --grammar-fst=G.fst data/lang exp/tri graph

## The beam
# Recognition is the Viterbi algorithm on that graph. To save time, it drops in each frame every path that is worse than the
# best by more than the beam. The picture shows how few states stay, even in the small graph of one known sentence.
plot-trellis --scores=viterbi --acoustic-scale=0.1 --beam=16 exp/tri/final.mdl data/lang data/dev beam.png
# A path that is behind now might have won in the end. Losing it is a search error, which the model is not to blame for. You
# can tell one by its score: a wider beam finds a better one.
apply-system exp/tri data/dev dev.ark
for beam in 2 4 16; do
  decode --beam=$beam --min-active=1 exp/tri/final.mdl graph/HCLG.fst dev.ark beam$beam.ark
  int2sym graph/words.txt beam$beam.ark | compute-wer --mode=all data/dev -
done

## Lattices
# The search can also keep the paths that came close. They make a lattice, here with the posterior probability of each word.
decode --acoustic-scale=0.07 --lattice-beam=8 --write-lattices=dev.lat exp/tri/final.mdl graph/HCLG.fst dev.ark ""
draw-lattice --acoustic-scale=0.07 --max-arcs=25 graph/words.txt dev.lat | dot -Tsvg -o lattice.svg
# The path that is closest to the transcript shows how much a better choice among them could gain.
lattice-oracle --spelled --word-symbol-table=graph/words.txt dev.lat data/dev/text
# A lattice keeps its two costs apart, so other weights can be tried with no new search. The weight is needed because
# neighbouring frames are not independent, as the HMM takes them to be: it counts the same evidence many times over.
score-lattices --tune-on=data/dev/text graph/words.txt dev.lat tuned

## Is a difference real?
# Are the triphones better than the monophones? Each chooses its weights on `dev`, and is then tested once.
make-graph --grammar-fst=G.fst data/lang exp/mono graph_mono
decode --write-lattices=dev_mono.lat exp/mono/final.mdl graph_mono/HCLG.fst dev.ark ""
score-lattices --tune-on=data/dev/text graph/words.txt dev_mono.lat tuned_mono
apply-system exp/tri data/test test.ark
decode --write-lattices=test_mono.lat exp/mono/final.mdl graph_mono/HCLG.fst test.ark ""
decode --acoustic-scale=0.07 --write-lattices=test.lat exp/tri/final.mdl graph/HCLG.fst test.ark ""
score-lattices --weights=tuned_mono/weights graph/words.txt test_mono.lat mono
score-lattices --weights=tuned/weights graph/words.txt test.lat tri
compare-wer --mode=all data/test mono/hyp.txt tri/hyp.txt
# Other sentences would have given other rates. The interval comes from drawing the test sentences again at random, and `p`
# is the chance of so large a difference between two systems that are equally good. If the interval holds 0, this test set
# cannot tell them apart. Halving the interval takes four times as many words.

## Exercises
# 1. Measure the three perplexities on `data/train/text`. Why is their order no guide to the best model?
# 2. Make the graph of two words with `exp/tri`, and draw it. Where has it grown, and why there?
# 3. Find the narrowest beam that has no search errors on `dev`. Do the word errors stop falling at the same beam?
# 4. `tuned/sweep` has the errors at each weight and each cost of a word. Decode with `--word-ins-penalty=-20`, and with
#    `20`. Which kind of error grows in each?
# 5. Put the trigram into the lattices with `lattice-rescore graph/words.txt G.fst 3-gram.arpa dev.lat rescored.lat`, and
#    tune them again. Does `compare-wer` find the change significant?
# 6. Recognise with no words at all: `steps/decode_phones.sh data/lang exp/tri data/dev phones`. Draw the
#    `--confusion-matrix` of `phones/ref.txt` and `phones/hyp.txt`. Do the errors stay within the classes of phones?
end_lab
