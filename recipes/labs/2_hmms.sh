#!/usr/bin/env bash
# Lab 2: Hidden Markov models
source "$(dirname -- "$0")/frame.sh"
begin_lab lang "$@"

# A template is one way in which a word was said. A hidden Markov model (HMM) gives a probability to every way. Each
# phone is a short chain of states. At each frame the model stays in its state or moves on, with a probability a(i, j),
# and the state j that it comes to emits the frame, with a density b(t, j). Here that is one Gaussian.
#
# Which state emitted which frame is hidden. This lab sums over the possibilities, finds the best of them, and trains
# the Gaussians without ever being told where a phone begins.

## A flat start
# Take up to 200 utterances, and give each frame its 13 MFCCs and their first and second differences. The shortest
# utterance will be the example in the pictures.
subset-data data/train 200 small
subset-data --shortest small 1 example
apply-cmvn --utt2spk=ark:small/utt2spk small/cmvn.scp small/feats.scp ark:- | add-deltas ark:- feats.ark
cat example/text
# At first nothing is known, so every state gets the same Gaussian: that of all the frames. An utterance's training
# graph is the HMMs of its phones in a row, with an optional silence around each word.
gmm-init-mono --shared-phones=data/lang/phones/sets.int --train-feats=feats.ark data/lang/topo 0 flat/1.mdl flat/tree
compile-train-graphs --word-symbol-table=data/lang/words.txt --unknown-word="$(cat data/lang/oov.txt)" \
  flat/tree flat/1.mdl data/lang/L.fst small/text graphs.ark
# The trellis has a cell for each state at each frame, and a path through it is an alignment. A cell's shade is its
# posterior: the share of all the probability that goes through it. With one Gaussian for all, the sound has no say. The
# shade only shows where most paths go, and the best path is an accident of the transitions. The dashed line is a more
# useful guess, which gives every state about the same time.
plot-trellis --key="$(cut -d' ' -f1 example/text)" --audio=small --equal flat/1.mdl graphs.ark feats.ark flat.png

## Viterbi training
# That guess is wrong in detail, but right more often than chance. So estimate each state's Gaussian from the frames
# that it was given, find the best path under the new model, and repeat.
align-equal graphs.ark feats.ark ali.ark
gmm-copy flat/1.mdl viterbi/1.mdl
for i in 1 2 3 4 5; do
  gmm-acc-stats-ali viterbi/$i.mdl feats.ark ali.ark viterbi/$i.acc
  gmm-est viterbi/$i.mdl viterbi/$i.acc viterbi/$((i + 1)).mdl
  gmm-align viterbi/$((i + 1)).mdl graphs.ark feats.ark ali.ark
done
# Now the path follows the spectrogram, and the posteriors keep close to it. Look at their scale. A few frames from the
# path they are already below one in a thousand million.
plot-trellis --key="$(cut -d' ' -f1 example/text)" --audio=small --equal viterbi/6.mdl graphs.ark feats.ark trained.png

## The forward algorithm
# There are far too many paths to add them up one by one. But all that reach a cell have the same future, so each cell
# needs just one number, α: the probability of the frames so far, summed over the paths that end there.
#
#     α(t, j) = b(t, j) × sum over i of  α(t - 1, i) × a(i, j)
#
# P(O), the probability of the whole utterance, is the sum over the last column, with each state's chance of ending. The
# numbers would soon be too small for a computer, so they are kept as logarithms. Look up where the example's second
# phone of speech begins, and draw six frames around that. Each sum has two terms: staying, and coming from below.
ali-to-phones --ctm-output --phone-symbol-table=data/lang/phones.txt viterbi/6.mdl ali.ark phones.ctm
awk -v key="$(cut -d' ' -f1 example/text)" '$1 == key && $5 != "SIL" && ++n <= 2 { frame = int(100 * $3 + 0.5) }
  END { print (frame > 2 ? frame - 2 : 0) ":" frame + 3 }' phones.ctm >frames.txt
plot-trellis --key="$(cut -d' ' -f1 example/text)" --scores=forward --frames="$(cat frames.txt)" \
  viterbi/6.mdl graphs.ark feats.ark forward.png >cells.tsv
# The same sum from the other end gives β, the probability of the frames that are still to come. The posterior of a cell
# is α × β / P(O). The Viterbi algorithm takes the greatest term in place of the sum. Its δ is the probability of the
# best path into a cell, and it finds that path by walking back from the end. `cells.tsv` has all of these numbers.
head -n 7 cells.tsv

## Baum-Welch training
# Viterbi training gives each frame to one state. Baum-Welch training shares it among the states by their posteriors. So
# it needs no first guess, and can begin with the flat model's own trellis.
gmm-copy flat/1.mdl baum-welch/1.mdl
for i in 1 2 3 4 5; do
  forward-backward baum-welch/$i.mdl graphs.ark feats.ark ark:- |
    gmm-acc-stats baum-welch/$i.mdl feats.ark ark:- baum-welch/$i.acc
  gmm-est baum-welch/$i.mdl baum-welch/$i.acc baum-welch/$((i + 1)).mdl
done
# `forward-backward` prints log P(O) per frame, which no iteration of Baum-Welch can lower. The curves show something a
# little different: how well each frame fits the states that it was given to.
plot-training viterbi baum-welch curves.png
# To compare the two last models fairly, sum over all paths under each.
forward-backward viterbi/6.mdl graphs.ark feats.ark ""
forward-backward baum-welch/6.mdl graphs.ark feats.ark ""
# Both methods climb to the nearest peak, which need not be the highest or the same. Once the posteriors are sharp, one
# path has nearly all the probability of each frame, and their updates hardly differ. That is why the recipes use
# Viterbi training, which is quicker.

## Exercises
# 1. In `forward.png`, work out an α on the path from the column before it and the transitions on the right. Then work
#    out the same cell's δ, and check it in `cells.tsv`.
# 2. Draw six frames around the end of a word, with `--frames` and no `--scores`. Add up the posteriors in a column. In
#    how many frames is the boundary in doubt? Try again with `--acoustic-scale=0.1`.
# 3. Draw `viterbi/6.mdl` with `--other-model=viterbi/2.mdl`, and then with `--other-model=baum-welch/6.mdl`. Which
#    boundaries were found first? On which do the two methods disagree?
# 4. The best path has much less probability than all paths together, though its cells have posteriors near 1. Explain
#    that from the two figures at the top of `trained.png`.
# 5. Draw `--scores=viterbi --beam=100`, and narrow the beam until it loses the best path. Where does that happen, and
#    why there?
end_lab
