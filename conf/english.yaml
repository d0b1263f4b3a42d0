# The model that comes with pyasr: LibriSpeech's five-hour subset, with noise, rooms and telephone bands added.
# The sizes keep it within 12 MB. recipes/english/finish.sh has the conditions.
stages: [sat]
pron_probs: true
data:
  train_subsets: ""           # folders, with commas between; see prepare-librispeech --help
  dev_subsets: ""
  test_subsets: ""
  lm: ""
lm: {private: false}
train:
  variance_smoothing: 0.0
  power: 0.35                 # so that pauses get enough Gaussians for all the noises
mono:
  utterances: 250
  flat_start: learned
  iterations: 9
  growth_iterations: 7
  boost_silence: 1.25
  norm_vars: true
tri:
  leaves: 1500
  gaussians: 10000
  iterations: 11
  growth_iterations: 9
  realign_every: 6
lda:                          # It only has to give sat a projection.
  leaves: 1500
  gaussians: 5000
  iterations: 6
  growth_iterations: 4
  realign_every: 0
  mllt_iterations: "1,3,5"
  rand_prune: 16.0
sat:
  leaves: 1500
  gaussians: 14000
  iterations: 14
  growth_iterations: 10
  realign_every: 0
  fmllr_iterations: "3,9"
  rand_prune: 3.0
fmllr:                        # on less, a transform gains nothing over the normalised variances
  fmllr_min_count: 800
  fmllr_min_diag_count: 800
first_pass:
  first_beam: 8.0
  first_max_active: 700
decode_sat:
  beam: 11.5
  max_active: 4000
decode_fmllr:
  fmllr_passes: 2
  adapt_means: true
