# CMU's AN4: spelled names, numbers and dates. The settings were chosen with dev_speakers: 14.
stages: [mono, tri, lda, sat]
decoded_stages: [mono, tri, lda, sat]
data:
  dev_speakers: 0
tri:
  leaves: 1800
  gaussians: 9000
lda:
  leaves: 1800
  gaussians: 9000
sat:
  leaves: 1800
  gaussians: 9000
vtln:
  leaves: 1800
  gaussians: 9000
first_pass:
  first_beam: 16.0
decode:
  beam: 20.0
  word_ins_penalty: 0.5
dnn:                          # The networks' sizes are first choices, which no dev set tuned.
  width: 256
  bottleneck: 96
  epochs: 15
  batch_chunks: 128
tdnn:
  layers: "[-2,2] {-3,0,3} {-3,0,3} {-3,0,3} {-3,0,3}"
  width: 192
  bottleneck: 96
  batch_chunks: 32
lstm:
  layers: "[-2,2] lstm lstm"
  width: 192
  bottleneck: 96
  batch_chunks: 32
