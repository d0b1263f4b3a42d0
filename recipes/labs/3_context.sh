#!/usr/bin/env bash
# Lab 3: Phones in context, and mixtures
source "$(dirname -- "$0")/frame.sh"
begin_lab mono "$@"

# The last lab had one HMM for each phone, a monophone. But a phone begins where the one before it left the mouth, and
# ends on its way to the next. A triphone is a phone with a given neighbour on each side. This lab finds out which
# neighbours matter, and then gives each state more than one Gaussian. It starts from the trained monophones in
# `exp/mono`.

## Triphones
# The monophones' alignment gives each frame a state, a phone and two neighbours. Gather the count, the sum and the sum
# of squares of the frames for each such combination. That is all that a Gaussian needs. Silence gets no context.
apply-system exp/mono data/train feats.ark
acc-tree-stats --ci-phones="$(cat data/lang/phones/silence.csl)" exp/mono/final.mdl feats.ark exp/mono/ali.1.gz tree.acc
# With P phones of three states there are 3 × P × P × P combinations. Most were never seen, and many others only for a
# few frames. So states have to be tied: several share one distribution, which is called a pdf.

## Questions
# A question asks whether a neighbour is in some set of phones. The sets can be found from the data, by merging the two
# that sound most alike again and again. See whether a phonetician would know them.
cluster-phones --pdf-class-list=0:1:2 tree.acc data/lang/phones/sets.int clusters.int
cat -n clusters.int | int2sym data/lang/phones.txt ark:- clusters.txt
head -n 12 clusters.txt
# They can also be written by hand, with names. These have both the synthetic phones and AN4's, and the tool will list
# those that your corpus lacks. For another language, write your own.
{
  echo "silence: SIL"
  echo "front vowel: i e IY IH EY EH AE"
  echo "back vowel: u o a UW OW AO AA AH"
  echo "nasal: m n M N"
  echo "liquid: l r L R ER"
  echo "fricative: f s z F V S Z TH"
  echo "stop: P T K B D G"
  echo "labial: m f M P B F V W"
} >classes.txt

## Tying
# Each phone starts as one leaf with all its frames, under one Gaussian. A question splits a leaf in two, and gains the
# log-likelihood by which two Gaussians fit better than one. The split that gains most is made first.
#
#     gain = L(yes) + L(no) - L(leaf),   where L = -n/2 × sum over dimensions of log variance
#
# The tree may ask both kinds of question, and also which state it is.
build-tree --max-leaves=250 --extra-questions=clusters.int --write-splits=splits.tsv \
  tree.acc data/lang/phones/roots.int classes.txt data/lang/topo tri/tree
head -n 6 splits.tsv
# The first splits part a phone's states from each other. These are the first that ask about a neighbour. A state 0
# tends to ask about the left one, and a state 2 about the right.
grep -E '\s(left|right)\s' splits.tsv | tee context.tsv | sed -n 1,12p
# Here is the tree of the phone in the first of those lines. Any triphone comes to a leaf, even one that was never seen.
draw-tree --phone="$(sed -n "1s/^'\{0,1\}\([^[:space:]]*\).*/\1/p" context.tsv)" data/lang/phones.txt tri/tree |
  dot -Tsvg -o tree.svg

## Mixing up
# Each leaf becomes a pdf with one Gaussian, and the alignment is converted to the new states. Then the Gaussians are
# split, until there are about 400 in all. The two halves of each start a little apart, and training pulls them to the
# frames that they fit best.
gmm-init-model tri/tree tree.acc data/lang/topo tri/1.mdl
convert-ali exp/mono/final.mdl tri/1.mdl tri/tree exp/mono/ali.1.gz ali.ark
for i in 1 2 3 4 5; do
  gmm-acc-stats-ali tri/$i.mdl feats.ark ali.ark tri/$i.acc
  gmm-est --mix-up=400 --perturb-factor=0.2 tri/$i.mdl tri/$i.acc tri/$((i + 1)).mdl
done
# This is the pdf of speech with the most frames: before the split, just after it, and four iterations later.
plot-mixture tri/1.mdl tri/2.mdl tri/6.mdl feats.ark ali.ark mixture.png
# The split by itself loses a little, as the halves are moved at random. The gain comes in the iterations after it.
plot-training tri curves.png

## Exercises
# 1. Add up the gains in `splits.tsv`, and divide by the number of frames. Which line above has that figure?
# 2. Count how often each state asks about each side: `cut -f2,3 context.tsv | sort | uniq -c`. Explain the pattern.
# 3. Build the tree from `classes.txt` alone, and from `clusters.int` alone. Which gains more? Add a class that helps.
# 4. Choose a triphone that no word has, and follow it through the tree with `draw-tree --query`. Which triphones that
#    were seen does it borrow its pdf from?
# 5. Mix up to 5000, with `--min-count=3`. The likelihood of the training set rises. Make features and graphs for
#    `data/dev`, and see with `gmm-align` whether its likelihood does.
# 6. Do triphones move the boundaries? Draw `plot-trellis --audio=data/train --other-model=exp/mono/final.mdl tri/6.mdl
#    data/lang feats.ark both.png`.
end_lab
