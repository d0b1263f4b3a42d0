# What each page shows of figures.yaml, where the address of a cell is MEASUREMENT/ROW/COLUMN. `make docs` applies it.
#
# A row has the start of its cells' addresses, and a column the rest, which by default is its heading. A row may instead
# list whole addresses. `digits` rounds the cells. An entry that is one address puts that cell into a sentence.

# README.md

readme-recognition:
  corner: word error rate on `test`, %
  digits: 1
  columns: {pyasr, Kaldi}
  rows:
    AN4, speaker-adapted: [an4/sat/test WER, an4-kaldi/sat/test WER]
    5 hours of LibriSpeech, speaker-adapted: [librispeech/sat/test WER, librispeech-kaldi/sat/test WER]
    the same with a chain network: [librispeech-chain/chain/test WER, ""]
    3.5 hours of Mboshi, a plain run: [mboshi/mlp_open/test WER, ""]
    the same with a pretrained encoder: [mboshi-encoder/encoder_open/test WER, ""]
    100 minutes of Quechua radio, a plain run: [quechua/mlp_open/test WER, ""]
    the same with the encoder: [quechua-encoder/encoder_open/test WER, ""]
readme-alignment:
  corner: mean error of TIMIT's word boundaries, ms
  digits: 0
  columns:
    clean: clean/words ms
    noise at 10 dB: noise at 10 dB/words ms
    at 0 dB: noise at 0 dB/words ms
  rows:
    "`align english`": conditions
    pyasr, trained on an hour: mfa-hour/pyasr
    MFA, trained on the same hour: mfa-hour/MFA
readme-meetings: speakers-meetings/who/wrong speaker
readme-time: recipes-to-kaldi/librispeech/ratio

# recognition.md

an4:
  corner: "`test` WER"
  columns: {mono: mono/test WER, tri: tri/test WER, lda: lda/test WER, sat: sat/test WER}
  rows:
    AN4: an4
    AN4, Kaldi: an4-kaldi
    prompts: prompts
an4-kaldi-again: an4-kaldi-again/sat/test WER
librispeech:
  columns: &wer {dev WER, test WER}
  rows:
    "`tri`": librispeech-tri/tri
    Kaldi's `tri`: librispeech-kaldi/tri
    "`sat`": librispeech/sat
    Kaldi's `sat`: librispeech-kaldi/sat
    "`sat`, rescored with a 4-gram": librispeech/sat_4gram
    "`mmi`": librispeech-mmi/mmi
minimum-bayes-risk:
  columns: {dev WER: WER}
  rows:
    best path: confidences/best path
    minimum Bayes risk: confidences/minimum Bayes risk
networks:
  columns: *wer
  rows:
    "`tdnn`": librispeech-networks/tdnn
    "`sequence`": librispeech-networks/sequence
    "`chain`": librispeech-chain/chain
    "`chain`, rescored with a 4-gram": librispeech-chain/chain_4gram
    a larger `chain`, rescored with the recurrent model too: librispeech-networks/chain_rnnlm
chain-minutes: chain-training/chain/CPU minutes
adaptation:
  corner: WER
  columns: {15 seconds, 60 seconds}
  rows:
    none: adaptation/none
    VTLN: adaptation/VTLN
    MAP: adaptation/MAP
    MLLR: adaptation/MLLR
    fMLLR: adaptation/fMLLR

# hard-speech.md

mboshi:
  digits: 1
  columns: &wer-and-cer {dev WER, test WER, test CER}
  rows:
    "`tri`": mboshi/tri
    a plain run: mboshi/mlp_open
    "`encoder`": mboshi-encoder/encoder_open
mboshi-quarter:
  columns: *wer-and-cer
  rows:
    "`sat`": mboshi-quarter/sat
    wav2vec2, which has heard only English: mboshi-quarter/wav2vec2
    Whisper small: mboshi-quarter/whisper
    the same, with a layer tuned: mboshi-quarter/tuned
private-text:
  columns: *wer
  rows:
    private, the default: mboshi-private/private
    all n-grams kept: mboshi-private/all kept
quechua:
  digits: 1
  columns: *wer-and-cer
  rows:
    "`tri`": quechua/tri
    a plain run: quechua/mlp_open
    "`encoder`": quechua-encoder/encoder_open
parts:
  corner: "`dev`"
  digits: 1
  columns: {Mboshi WER, Mboshi CER, Quechua WER, Quechua CER}
  rows:
    "`tri`": [mboshi/tri/dev WER, mboshi/tri/dev CER, quechua/tri/dev WER, quechua/tri/dev CER]
    "`sat`, with pitch for Mboshi": [mboshi-sat/sat/dev WER, mboshi-sat/sat/dev CER, quechua-sat/sat/dev WER, quechua-sat/sat/dev CER]
    and an open vocabulary: [mboshi-sat/sat_open/dev WER, mboshi-sat/sat_open/dev CER, quechua-sat/sat_open/dev WER, quechua-sat/sat_open/dev CER]
    and the perceptron: [no-letter-model/Mboshi/dev WER, no-letter-model/Mboshi/dev CER, no-letter-model/Quechua/dev WER, no-letter-model/Quechua/dev CER]
    "and the model of letters: a plain run": [mboshi/mlp_open/dev WER, mboshi/mlp_open/dev CER, quechua/mlp_open/dev WER, quechua/mlp_open/dev CER]
spanish:
  digits: 1
  columns: *wer-and-cer
  rows:
    a plain run: spanish/sat_open
    "`encoder`": spanish/encoder_open
noise:
  corner: WER
  columns: {clean, "pink, 10 dB", "babble, 10 dB"}
  rows:
    plain training: noise/plain
    with noisy copies: noise/augmented
long-recordings:
  columns: *wer
  rows:
    single sentences: long-recordings/sentences
    joined, with TextGrids: long-recordings/textgrid
    joined, with no times: long-recordings/plain
spans:
  columns: {decided rightly: right}
  rows:
    remarks, brackets and titles, added to LibriSpeech: spans/marks
    AN4's numbers, written in digits: spans/numerals

# alignment.md

boundaries:
  columns: {words: held out/words ms, phones: held out/phones ms}
  rows:
    TIMIT, `align english`: alignment-timit
    TIMIT, PocketSphinx: alignment-pocketsphinx
    VoxAngeles, trained on all its 18 minutes: alignment-voxangeles
    trained on each language's 40 seconds: alignment-languages
    Griko, trained on its ten minutes: [untranscribed/griko/words ms, ""]
timit-dev: alignment-timit/dev/words ms
griko-gross: untranscribed/griko/gross flagged
griko-others: untranscribed/griko/others flagged
conditions:
  columns: {words: words ms, right transcripts flagged: right flagged, wrong ones flagged: wrong flagged}
  rows:
    clean: conditions/clean
    noise at 10 dB: conditions/noise at 10 dB
    noise at 0 dB: conditions/noise at 0 dB
    RT60 of 0.6 s: conditions/RT60 of 0.6 s
    telephone: conditions/telephone
mfa:
  corner: words
  digits: 0
  columns:
    clean: clean/words ms
    noise at 10 dB: noise at 10 dB/words ms
    at 0 dB: noise at 0 dB/words ms
    telephone: telephone/words ms
  rows:
    pyasr, an hour: mfa-hour/pyasr
    MFA, an hour: mfa-hour/MFA
    pyasr, 15 minutes: mfa-timit/pyasr
    MFA, 15 minutes: mfa-timit/MFA
formants:
  columns: {"mean error of F1 to F3, %": 20 of each}
  rows:
    "`measure-phones`": formants-weights/present weights
    one ceiling of 5,500 Hz: formants-weights/always 5500 Hz

# using.md

folders:
  columns: {test WER: WER}
  rows:
    each file alone, and unadapted: using-librispeech/alone
    all joined into one file: using-librispeech/joined
speakers:
  columns:
    wrong speaker, %: who/wrong speaker
    speakers counted rightly: who/right count
    wrong if their number is given, %: given/wrong speaker
  rows:
    LibriSpeech, simulated: speakers-librispeech
    Quechua, simulated: speakers-quechua
    real meetings: speakers-meetings
    real meetings, by senko: [speakers-senko/senko/wrong speaker, speakers-senko/senko/right count, ""]
quechua-by-names: speakers-quechua-names/who/wrong speaker
speakers-words:
  columns: {WER}
  rows:
    "`transcribe`": speakers-words/as one speaker
    with `--speakers=auto`: speakers-words/speakers found
updating:
  columns: {dev WER, test WER, CPU seconds}
  rows:
    trained on a quarter of Mboshi: updating/first
    updated with another quarter: updating/updated
    trained on both: updating/both
confidences:
  corner: "%"
  columns: {mean confidence: mean confidence %, right words: right %}
  rows:
    half of Mboshi: using-mboshi/speakers
    Quechua: using-quechua/speakers
searching:
  columns: {known words, new words}
  rows:
    a quarter of Mboshi, `find-words`: searching-mboshi/find-words
    searching its drafts: searching-mboshi/best path
    Quechua, `find-words`: searching-quechua/find-words
    searching Quechua's drafts: searching-quechua/best path
search-right: searching-mboshi/scores to 0.9/right %
index-size: searching-mboshi/index/MB an hour
streams:
  columns:
    WER: speakers/WER
    median seconds until a word shows: speakers/median word delay
    clips of noise that give words: noise/as streams
  rows:
    "`sat`": streaming-sat
    "`chain`": streaming-chain
phrases-found: streaming-sat/phrases/new words found
stream-wer: streaming-sat/pyasr/WER
pocketsphinx-wer: streaming-sat/PocketSphinx/WER
pocketsphinx-ratio: streaming-sat/pyasr/ratio of CPU
speech-detection:
  columns: {WER}
  rows:
    the sentences alone: speech-detection/sentences alone
    with sounds as loud as the speech: speech-detection/0 dB
    the same, with detection off: speech-detection/undetected
music-with-words: speech-detection/music/count
g2p:
  corner: wrong words, %
  columns: {pyasr, Phonetisaurus}
  rows:
    all of cmudict: g2p/cmudict-all
    8,000 words of it: g2p/cmudict-8000
    8,000 of French: g2p/french-8000
    8,000 of Russian, with stress: g2p/russian-8000

# speed.md

recipes:
  corner: through `sat`
  columns: {seconds, peak MB, share of Kaldi's time}
  rows:
    "`an4`": [recipe-an4/this/seconds, recipe-an4/this/peak MB, recipes-to-kaldi/an4/ratio]
    "`librispeech`":
      [recipe-librispeech/this/seconds, recipe-librispeech/this/peak MB, recipes-to-kaldi/librispeech/ratio]
peers:
  corner: seconds
  columns: {pyasr, peer}
  rows:
    "`decode`, beside Kaldi's": [beside-kaldi/decode/ours, beside-kaldi/decode/Kaldi's]
    "`gmm-align`, beside Kaldi's": [beside-kaldi/gmm-align/ours, beside-kaldi/gmm-align/Kaldi's]
    "`gmm-est`, beside Kaldi's": [beside-kaldi/gmm-est/ours, beside-kaldi/gmm-est/Kaldi's]
    beam search, beside kaldi-decoder: [speed-search-large/kaldi-decoder/ours, speed-search-large/kaldi-decoder/peer's]
    MFCCs, beside kaldi-native-fbank: [speed-mfcc/kaldi-native-fbank/ours, speed-mfcc/kaldi-native-fbank/peer's]
    forward-backward, beside hmmlearn:
      [speed-forward-backward/fully connected/ours, speed-forward-backward/fully connected/peer's]
    aligning one sentence, beside MFA: ["mfa-sentence/pyasr, english/CPU seconds", "mfa-sentence/MFA, cmudict/CPU seconds"]
    "`measure-phones` on an hour, beside Praat":
      [formants-speed/folder/CPU seconds, "formants-speed/folder, Praat/CPU seconds"]
transcribing:
  corner: CPU seconds of `transcribe`
  columns: {for each second of a folder: folder/CPU for a second, for half a minute: half a minute/CPU seconds}
  rows:
    "`chain`, with rescoring": transcribing-chain
    "`encoder`, with six layers": transcribing-encoder
jobs:
  columns: {seconds}
  rows:
    aligning an hour's recording: alignment-hour/recording
    opening it in `review`: [review/eaf/opening]
    a word's delay in `serve-model`, among 30 streams: [serving/30 streams/median word delay]
serving-cores: serving/30 streams/cores
scale:
  columns: {seconds, CPU seconds, "memory, MB": peak MB, "disk, GB": peak GB}
  rows:
    5 hours: scale/5 hours
    20 hours: scale/20 hours
    100 hours: scale/100 hours

# methods.md

methods:
  columns: {WER}
  rows:
    monophones: methods-an4/monophones
    monophones by Baum-Welch: methods-an4/Baum-Welch monophones
    triphones, tied by a tree: methods-an4/triphones
    word-internal triphones: methods-an4/word-internal
    states clustered bottom-up: methods-an4/clustered states
    generalised triphones: methods-an4/generalised triphones
    tied mixtures: methods-an4/tied mixtures
    full covariances: methods-an4/full covariances
    speaker-adaptive training: methods-an4/sat
    and boosted MMI: methods-an4/boosted MMI
    "`dnn`": methods-networks/dnn
    "`tdnn`": methods-networks/tdnn
    "`lstm`": methods-networks/lstm
digits:
  corner: WER
  columns: {speaker in training: seen, speaker left out: left out}
  rows:
    nearest template, by DTW: methods-digits/dtw
    whole-word HMMs: methods-digits/word
    monophones: methods-digits/mono
