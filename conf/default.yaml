# The settings that all recipes share, with their defaults. A recipe's own file, what follows from its data, and --config
# override single keys, in that order. A section's keys are the options of the tool or step that it names.
#
# There is one more section, `data`, with the options that prepare a corpus. Its keys differ between recipes, so each
# recipe's own file lists them.

stages: [mono, tri]           # a plain run climbs these, and those that they stand on
decoded_stages: [mono, tri]   # decoded when a run passes them; its last stage always is
pron_probs: false             # from tri on, decode with probabilities of pronunciations and pauses, counted in tri
guess_lm_words: false         # chain also recognises words that a given ARPA model has and the lexicon lacks
open_vocabulary: auto         # the last stage can spell new words, if letters are the phones: true, false, or as dev says
pitch: false                  # add pitch and voicing to the features: true, false, or auto for as dev says

slurm:                        # for --cmd slurm; an empty value leaves the choice to the cluster
  partition: ""
  memory: 4G
  time: ""
  options: ""                 # any options of sbatch, as in "--account=speech --qos=normal"
  features: ""                # and more of them for each kind of job; see docs/reference/recipes.md
  train: ""
  graph: ""
  decode: ""
  nnet: ""

features:                     # compute-mfcc
  sample_frequency: 16000
  frame_length: 25.0
  frame_shift: 10.0
  num_ceps: 13
  num_mel_bins: 23
  low_freq: 20.0
  high_freq: 0.0
  use_energy: false
  dither: 1.0
  channel: -1
  max_skipped: 0.25           # fail if a job cannot read more than this share of its utterances

lang:                         # prepare-lang
  position_dependent_phones: true
  sil_prob: 0.5
  num_nonsil_states: 3
  num_sil_states: 5
  max_skip: 0                 # states that a transition may jump over
  num_entry_states: 1

lm:                           # train-lm, where the corpus brings no language model
  order: 3
  prune: 0.0
  private: true               # no n-gram model gives away a sentence of its text; false for a published corpus

pieces:                       # split-words, train-lm and arpa-to-fst, for an open vocabulary
  min_count: 10               # rarer words are spelled in pieces
  order: 7
  prune: 3.0e-7
  letter_bonus: 0.5           # taken off the cost of each letter, so that unclear speech is not left out
  encoder_letter_bonus: 0.0   # in its place for the stage encoder, which leaves little out

rescore:                      # train-lm, where the corpus brings text for a larger model
  order: 4                    # 0 is no rescoring
  prune: 3.0e-8

rnnlm:                        # nnet-train-lm on the same text, to rescore once more
  stages: [chain]             # the last stages that it follows
  width: 384
  embedding: 192
  epochs: 0                   # 0 is as many as make 15 million words, from 1 to 10
  batch_words: 4096
  dropout: 0.15

train:                        # every GMM stage; see steps/lib/training.sh
  beam: 10.0
  retry_beam: 40.0
  max_skipped: 0.25
  power: 0.25
  min_count: 20.0
  perturb_factor: 0.2
  variance_smoothing: 20.0    # helps where Gaussians have few frames each, as with under an hour of speech
  method: viterbi             # or baum-welch
  untranscribed: false        # a pause may hold speech that the transcript lacks, which no phone then learns from
  keep_intermediate: false

tree:                         # every stage that grows a tree
  min_leaf_count: 0.0
  cluster_states: "0,1,2"
  phonetic_classes: ""
  sharing: tree               # or bottom-up: states, triphones
  word_internal: false

dtw:                          # steps/train_dtw.sh
  norm_vars: false
  delta_order: 0
  per_word: 0                 # examples of each word; 0 is all
  average: false              # make one template of them
  steps: symmetric            # or asymmetric
  distance: euclidean         # or manhattan, cosine
  band: 0                     # frames; 0 is no limit

word_lang:                    # the HMMs of whole words; an empty value is that of lang
  num_nonsil_states: 8
  num_sil_states: 1
  max_skip: ""
  num_entry_states: ""

word:
  gaussians: 300
  iterations: 12
  growth_iterations: 9
  realign_every: 1
  boost_silence: 1.0
  norm_vars: false

mono:
  utterances: 0               # train on this many short ones, with few repeats of a transcript; 0 is all
  all_speakers: false         # and with about as much of each speaker
  flat_start: even            # or learned, which is slower and finds better boundaries; see align-flat
  gaussians: 1000
  iterations: 20
  growth_iterations: 16
  realign_every: 1
  boost_silence: 1.0
  norm_vars: false

tri:
  leaves: 2000
  gaussians: 10000
  iterations: 16
  growth_iterations: 10
  realign_every: 4
  boost_silence: 1.0
  mixtures: diagonal          # or full or tied, after the growth; later stages start again from diagonal ones
  codebook_size: 512

lda:
  leaves: 2500
  gaussians: 15000
  iterations: 16
  growth_iterations: 10
  realign_every: 8
  context: 4                  # frames spliced on each side
  dim: 40
  mixtures: diagonal          # only a diagonal model can go on to sat
  codebook_size: 512
  mllt_iterations: "2,4,8"
  rand_prune: 4.0             # MLLT looks at one frame in this many
  new_tree: true              # false keeps tri's tree, whatever `leaves` is, and its Gaussians; few iterations then do

sat:
  leaves: 2500
  gaussians: 15000
  iterations: 16
  growth_iterations: 10
  realign_every: 8
  fmllr_iterations: "2,4,8"
  silence_weight: 0.0
  rand_prune: 0.0             # with minutes of each speaker, fMLLR may look at one frame in this many

mlp:                          # train-mlp: a small perceptron that scores the frames beside sat's GMM
  hidden_layers: 3
  width: 256
  epochs: 0.0                 # 0 is 2 for an hour and a half of speech, and 1 for six hours
  learning_rate: 0.07
  noise: 0.3
  weight: 1.5                 # of its scores
  gmm_weight: 0.45
  seed: 0

vtln:                         # triphones again, with a warp factor for each speaker
  leaves: 2000
  gaussians: 10000
  iterations: 16
  growth_iterations: 10
  realign_every: 4
  warp_iterations: "1,3"

denlats:                      # the lattices of rivals for mmi and sequence; see steps/make_denlats.sh
  beam: 10.0
  max_active: 2000
  lattice_beam: 7.0
  acoustic_scale: 0.05

mmi:                          # steps/train_mmi.sh; a dev set chooses among the iterations
  iterations: 6
  boost: 0.3
  acoustic_scale: 0.04
  e: 2.0
  tau: 100.0
  update_flags: m

# The keys of the next five sections are settings of a system. Their defaults stand in pyasr/system/settings.py, and
# `export-model --help` shows them.

warp:                         # VTLN, in training and decoding
  min_warp:
  max_warp:
  warp_seconds:               # of each speaker

fmllr:                        # speakers' transforms, in training and decoding
  fmllr_update_type:          # full, diag, offset or none
  fmllr_min_count:            # frames of speech that a full transform needs
  fmllr_min_diag_count:
  fmllr_prior_count:          # frames' worth of belief in the identity

first_pass:                   # the search that comes before adaptation
  first_beam:
  first_max_active:
  first_acoustic_scale:

decode_fmllr:                 # steps/decode.sh, where it adapts by fMLLR
  searches:
  fmllr_passes:
  silence_weight:
  adapt_means:                # then shift the Gaussians' means to the speaker too; see docs/concepts/speakers.md

decode:                       # steps/decode.sh
  beam:
  max_active:
  lattice_beam:
  acoustic_scale:             # of the search
  lm_weight:                  # these two score the lattices where there is no dev set to choose them on
  word_ins_penalty:
  mbr:                        # hyp.txt has the words with the fewest expected errors, not the best path

decode_mono:                  # in place of those, as monophones want a lower weight
  lm_weight: ""
  word_ins_penalty: ""

decode_tri:                   # and a blurrier model than the later ones wants a wider search
  beam: ""
  max_active: ""

decode_sat:                   # while an adapted one does well with a narrower search
  beam: ""                    # a later file that sets the same key of `decode` clears these
  max_active: ""

decode_mlp:                   # with known words alone, the perceptron's sharper scores would insert many of them
  acoustic_scale: 0.045
  lm_weight: 20.0

decode_open:                  # a GMM with an open vocabulary has far more rivals in its beam, and so a narrower one
  beam: 12.0
  max_active: 3000
  lattice_beam: 5.0

align:                        # the recipe align
  min_fit: 0.75               # a stretch that fits worse is marked in the tier misfits

nnet:                         # every neural stage; see steps/train_nnet.sh and nnet-train
  gmm: sat                    # the stage whose tied states and alignments are learned: tri, lda or sat
  features: gmm               # that stage's own, or mfcc, or fbank
  adaptation: ""              # ivector adds i-vectors to the features mfcc or fbank
  device: cpu
  precision: auto
  threads: ""                 # empty is one for each core, and at most 8
  optimizer: muon
  learning_rate: 0.004
  weight_decay: 0.2
  dropout: 0.1
  time_mask: 0.08
  frequency_mask: 0.1
  tempo: 0.15
  distortion: 0.2
  held_out: 0.02
  seed: 0

dnn:
  layers: "[-7,7] {0} {0} {0}"
  width: 384
  bottleneck: 128
  epochs: 12
  chunk_outputs: 8
  batch_chunks: 256

tdnn:
  layers: "[-2,2] {-3,0,3} {-3,0,3} {-3,0,3} {-3,0,3} {-3,0,3} {-3,0,3}"
  width: 256
  bottleneck: 160
  epochs: 12
  chunk_outputs: 32
  batch_chunks: 80

lstm:
  layers: "[-2,2] lstm lstm lstm"
  width: 256
  bottleneck: 128
  epochs: 12
  chunk_outputs: 32
  batch_chunks: 64

sequence:                     # steps/train_sequence.sh and nnet-train-sequence
  network: tdnn               # the stage that it goes on from: dnn, tdnn or lstm
  criterion: smbr             # or mmi
  epochs: 2
  learning_rate: 0.0002
  acoustic_scale: 0.1         # also of its lattices, in place of that of `denlats`

chain:                        # steps/train_chain.sh and nnet-train-chain; these come after those of `nnet`
  features: fbank             # or mfcc
  leaves: 1200
  layers: "[-2,2] tdnnf3:64*6"
  width: 320
  bottleneck: 128
  epochs: 40
  chunk_outputs: 40
  batch_chunks: 48
  frequency_mask: 0.2
  warp: 0.1
  learning_rate:              # where these two are empty, those of `nnet` hold
  dropout:

encoder:                      # the same step and tool, on a pretrained encoder's features
  leaves: 0                   # monophones, with pdfs for each position in the word; more is a tree of left biphones
  stride: 2
  layers: "[0,1] tdnnf2:64*3"
  width: 256
  bottleneck: 128
  epochs: 16
  learning_rate: 0.006
  chunk_outputs: 50
  batch_chunks: 24
  num_extra_lm_states: 500
  time_mask: 0.1
  distortion: 0.0
  jitter: 0.4
  blend: 0.4
  tuned_layers: 0             # of the encoder's top ones; which is for a GPU, or much time
  encoder_learning_rate: 0.0001

embeddings:                   # compute-embeddings, for the stage encoder
  encoder: openai/whisper-small   # a Hugging Face name or a folder, of the Whisper or wav2vec2 family
  revision: ""                # empty is the commit that the default was tested with, or any other's main
  layer: 0                    # from 1; 0 is the middle one
  copy: false                 # keep a copy in model/, which then needs no network

fbank:                        # compute-fbank, for nnet.features: fbank; the rest is as in `features`
  num_mel_bins: 40

augment:                      # augment-data, for more to train a network on
  copies: 0
  speed: "0.9,1.1"
  pitch: ""
  volume: ""
  snr: ""
  noise: ""
  reverb: ""
  impulse_responses: ""
  seed: 0

decode_nnet:                  # for a network, in place of the same keys of `decode`
  acoustic_scale: 0.1
  lm_weight: 10.0
