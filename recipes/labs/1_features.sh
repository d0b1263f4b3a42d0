#!/usr/bin/env bash
# Lab 1: From a waveform to MFCCs, and recognition by templates
source "$(dirname -- "$0")/frame.sh"
begin_lab words "$@"

# Two recordings of one word have hardly a sample in common. This lab turns sound into numbers that do repeat, and then
# recognises words in the simplest way: by finding the stored example that is nearest.

## Looking at speech
# A data directory is a few text files in which each line starts with the id of an utterance. Here is the first of
# `data/train`, with the times of its words and phones from a trained model.
plot --ali=exp/mono --duration=3 data/train utterance.png
# The waveform shows little but loudness. The spectrogram shows how the energy is spread over frequency. Its dark bands
# are formants, the resonances of the vocal tract, and they tell one vowel from another. Notice that most words run into the
# next with no pause. The two lower panels are what a recogniser keeps, and we make them next.

## One frame
# Speech changes little in 25 ms. So we cut a frame of that length every 10 ms, and describe each by its spectrum.
plot-frame data/train frame.png
# 1. In a voiced sound, the waveform repeats with each pulse of the vocal folds.
# 2. Pre-emphasis, `y[t] = x[t] - 0.97 x[t-1]`, lifts the weak high frequencies. The window fades the frame in and out, as
#    its cut edges would smear the spectrum.
# 3. The spectrum has a fine ripple, which is the harmonics of the pitch, on a slow outline, which is the formants.
#    The outline says which phone it is.
# 4. Triangular filters average the ripple away. They are evenly spaced in mel, `1127 ln(1 + Hz / 700)`, so they widen
#    towards the high frequencies, where hearing is coarser too.
# 5. The logarithm turns a change of loudness or of microphone from a factor into a constant that is added.
# 6. The cosine transform describes that curve by how much it has of ever faster waves. The first 13 amounts are the
#    mel-frequency cepstral coefficients (MFCCs). The line in panel 5 is drawn from them alone, so little is lost.

## Features
# `data/words` has single words, cut out of the sentences. We compute the MFCCs of those to learn from, `train`, and of those
# to try the recogniser on, `dev`. An archive holds a matrix for each, with a row for each frame.
for set in train dev; do
  compute-mfcc --config=data/train/mfcc.conf --segments=data/words/$set/segments scp:data/words/$set/wav.scp $set.ark
done
inspect dev.ark

## Dynamic time warping
# A word is never said twice at the same pace, so two of them cannot be compared frame by frame. Dynamic time warping finds
# the pairing of frames with the least total distance. With `d(i, j)` the distance between frame `i` of one and frame `j`
# of the other, the best way to reach that pair comes from one of three neighbours:
#
#     D(i, j) = min( D(i-1, j) + d,   D(i-1, j-1) + 2 d,   D(i, j-1) + d )
#
# Here it is on two sequences of single numbers. Check a few cells by hand.
printf '%s\n' 'quick [' 1 4 6 2 ']' | copy-feats ark:- quick.ark
printf '%s\n' 'slow [' 1 1 3 6 7 3 ']' | copy-feats ark:- slow.ark
plot-dtw quick.ark slow.ark by_hand.png >/dev/null
# And here on one word, as it was said twice. A dark block is a sound that both have, and the path runs from one to the next.
read -r template word <data/words/pair
plot-dtw --template-key="$template" --key="$word" train.ark dev.ark warping.png

## Recognition by templates
# Keep one example of each word as its template, and give each new word the name of the nearest. The word error rate (WER)
# is the share that come out wrong.
make-templates --per-word=1 train.ark data/words/train/text one.ark one.txt
dtw-recognize one.ark one.txt dev.ark heard.txt
compute-wer --confusion-matrix=confusions.png data/words/dev heard.txt
# The errors are not random. Look for pairs of words that differ in one sound.
#
# Voices and microphones differ more than many words do. Some of that is a constant that is added to every frame, as we saw
# at panel 5, so subtracting each speaker's mean frame removes it. Then we keep all the examples, and not just one.
for set in train dev; do
  compute-cmvn-stats --spk2utt=ark:data/words/$set/spk2utt $set.ark $set.cmvn.ark
  apply-cmvn --utt2spk=ark:data/words/$set/utt2spk $set.cmvn.ark $set.ark $set.centred.ark
done
dtw-recognize train.centred.ark data/words/train/text dev.centred.ark heard.txt
compute-wer data/words/dev heard.txt
# More templates help because they show how a word varies. But the search grows with each one, and a word with no template
# can never be recognised. The next lab replaces them by a model that learns the variation of each phone.

## Exercises
# 1. Find a hissing sound in `utterance.png`, and draw a frame of it with `plot-frame --at=SECONDS`. What has become of the
#    ripple? Coefficient 1 measures the tilt of the spectrum; which way has it moved?
# 2. We changed two things at once. Make one template of each word from `train.centred.ark`, and find out how much of the
#    gain is owed to the means.
# 3. Compute the features again with `--num-ceps=2`, `4` and `23`, after the `--config`. How many does this task need?
# 4. `make-templates --average` warps a word's examples onto each other, and takes their mean. How does that one template
#    compare with a single example, and with all of them?
# 5. `dtw-recognize --band=1` keeps the path close to the straight line. How much is the warping itself worth?
end_lab
