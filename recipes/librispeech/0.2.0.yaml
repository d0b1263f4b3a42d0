# A work folder that pyasr 0.2 began keeps these settings, so that nothing in it is trained again.
# Delete its conf/earlier-0.2.yaml to train with today's.
train: {beam: 10.0}
mono: {utterances: 250, iterations: 9, growth_iterations: 7}
tri: {iterations: 11, growth_iterations: 9, realign_every: 6}
lda: {new_tree: true, iterations: 11, growth_iterations: 9, realign_every: 7, mllt_iterations: "1,3,6", rand_prune: 6.0}
sat: {iterations: 13, growth_iterations: 10, realign_every: 5, fmllr_iterations: "1,5,10", rand_prune: 3.0}
first_pass: {first_beam: 8.0, first_max_active: 700}
decode_fmllr: {searches: 1, fmllr_passes: 2}
decode_sat: {beam: 11.5, max_active: 4000}
chain:
  layers: "conv:40 tdnnf3:96*6"
  width: 512
  bottleneck: 192
  chunk_outputs: 64
  batch_chunks: 64
  learning_rate:
  dropout:
encoder: {leaves: 200, epochs: 8, learning_rate: 0.004, batch_chunks: 16}
