# Four minutes of speech that pyasr makes itself, for tests and for machines with no network.
lm: {private: false}
mono:
  gaussians: 150
  iterations: 8
  growth_iterations: 6
tri:
  leaves: 120
  gaussians: 400
  iterations: 5
  growth_iterations: 3
  realign_every: 3
lda:
  leaves: 120
  gaussians: 400
  iterations: 5
  growth_iterations: 3
  realign_every: 3
  mllt_iterations: "2,4"
sat:
  leaves: 120
  gaussians: 400
  iterations: 5
  growth_iterations: 3
  realign_every: 3
  fmllr_iterations: "2,4"
vtln:
  leaves: 120
  gaussians: 400
  iterations: 5
  growth_iterations: 3
  realign_every: 3
  warp_iterations: "1"
nnet:
  learning_rate: 0.02
dnn:
  width: 64
  bottleneck: 32
  batch_chunks: 32
tdnn:
  layers: "[-2,2] {-1,2} {-3,3}"
  width: 64
  bottleneck: 32
  batch_chunks: 8
lstm:
  layers: "[-2,2] lstm"
  width: 64
  bottleneck: 32
  batch_chunks: 8
encoder:
  width: 64
  bottleneck: 32
  epochs: 6
  learning_rate: 0.02
  batch_chunks: 16
  chunk_outputs: 24
chain:
  leaves: 100
  layers: "[-2,2] tdnnf3:16*2"
  width: 64
  bottleneck: 32
  epochs: 6
  chunk_outputs: 24
  batch_chunks: 16
