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
mono:
  utterances: 500
  iterations: 12
  growth_iterations: 10
  boost_silence: 1.25
lda:
  context: 3
sat:
  rand_prune: 3.0
