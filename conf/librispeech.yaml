# LibriSpeech, or the five-hour subset of it. The settings were chosen on that subset's dev set.
stages: [mono, tri, lda, sat]
decoded_stages: []
pron_probs: true
data:
  train_subsets: ""           # folders, with commas between; see prepare-librispeech --help
  dev_subsets: ""
  test_subsets: ""
  lexicon: ""
  lm: ""
train:
  variance_smoothing: 0.0
mono:
  utterances: 500
  iterations: 14
  growth_iterations: 11
  boost_silence: 1.25
  norm_vars: true
tri:
  leaves: 2500
  gaussians: 15000
  iterations: 20
  growth_iterations: 12
  realign_every: 6
decode_tri:
  beam: 14
  max_active: 10000
lda:
  context: 3
sat:
  rand_prune: 3.0
augment:                      # For networks only: two more voices for each reader. With 100 hours, do without.
  copies: 2
  speed: "0.88:1.12"
dnn: {epochs: 4}
lstm: {epochs: 4}
tdnn: {width: 384, bottleneck: 192, epochs: 6}
chain: {layers: "[-2,2] tdnnf3:96*8", width: 512, bottleneck: 192, epochs: 14, chunk_outputs: 64, batch_chunks: 64}
