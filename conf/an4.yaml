# CMU's AN4: spelled names, numbers and dates. The sizes and weights were chosen with dev_speakers: 14.
# The short schedules serve sat. For the best tri or lda, give that stage the iterations of conf/default.yaml.
stages: [mono, tri, lda, sat]
decoded_stages: [mono, tri, lda, sat]
data:
  dev_speakers: 0
lm: {private: false}
mono: {gaussians: 3000, iterations: 15, growth_iterations: 11, realign_every: 2}
tri: &triphones {leaves: 1800, gaussians: 9000, iterations: 7, growth_iterations: 5, realign_every: 4}
lda: {leaves: 1800, gaussians: 9000, iterations: 8, growth_iterations: 7, realign_every: 5, mllt_iterations: "1,3,5"}
sat: {leaves: 1800, gaussians: 9000, iterations: 8, growth_iterations: 7, realign_every: 5, fmllr_iterations: "2,5"}
vtln: *triphones
fmllr: {fmllr_prior_count: 100}
first_pass: {first_beam: 16}
decode_fmllr: {searches: 2, adapt_means: true}
decode: {beam: 15, acoustic_scale: 0.06, lm_weight: 18, word_ins_penalty: 0.5}
decode_mono: {lm_weight: 9, word_ins_penalty: -0.5}
dnn:                          # The networks' sizes are first choices, which no dev set tuned.
  width: 256
  bottleneck: 96
  epochs: 10
  batch_chunks: 128
tdnn:
  layers: "[-2,2] {-3,0,3} {-3,0,3} {-3,0,3} {-3,0,3}"
  width: 192
  bottleneck: 96
  batch_chunks: 32
lstm:
  layers: "[-2,2] lstm lstm"
  epochs: 10
  width: 192
  bottleneck: 96
  batch_chunks: 32
