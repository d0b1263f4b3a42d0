# LibriSpeech, or the five-hour subset of it. The settings were chosen on that subset's dev set.
# The stages before sat train briefly, as they only have to give it alignments and a projection.
# recipes/librispeech/0.2.0.yaml has a longer schedule, for a better tri or lda.
stages: [mono, tri, lda, sat]
decoded_stages: []
pron_probs: true
guess_lm_words: true          # only for chain, so the GMMs keep the lexicon with which Kaldi's are measured
data:
  train_subsets: ""           # folders, with commas between; see prepare-librispeech --help
  dev_subsets: ""
  test_subsets: ""
  lexicon: ""
  lm: ""
lm: {private: false}
train:
  beam: 8.0
  variance_smoothing: 0.0
mono:
  utterances: 180
  flat_start: learned         # from an even start on so few, later stages need many alignments to mend the pauses
  iterations: 6
  growth_iterations: 5
  boost_silence: 1.25
  norm_vars: true
tri:
  leaves: 2500
  gaussians: 15000
  iterations: 8
  growth_iterations: 6
  realign_every: 5
decode_tri:
  beam: 14
  max_active: 10000
lda:
  new_tree: false
  iterations: 3
  realign_every: 0
  context: 3
  mllt_iterations: "1,2,3"
  rand_prune: 12.0
sat:
  iterations: 10
  growth_iterations: 7
  realign_every: 10           # so only once
  fmllr_iterations: "3,10"
  rand_prune: 4.0
fmllr:                        # on less, a transform gains nothing over the normalised variances
  fmllr_min_count: 800
  fmllr_min_diag_count: 800
first_pass:
  first_beam: 7.0
  first_max_active: 400
decode_sat:
  beam: 11.5
  max_active: 4000
decode_fmllr:
  searches: 2
  fmllr_passes: 1
  adapt_means: true
augment:                      # For networks only: two more voices for each reader. With 100 hours, do without.
  copies: 2
  speed: "0.88:1.12"
dnn: {epochs: 4}
lstm: {epochs: 4}
tdnn: {width: 384, bottleneck: 192, epochs: 6}
chain:
  layers: "conv:40/2 tdnnf3:80*6"  # convolving every band takes a quarter longer, and gains almost nothing
  width: 384
  bottleneck: 128
  epochs: 11
  chunk_outputs: 96
  batch_chunks: 32
  learning_rate: 0.005
  dropout: 0.0
