# A work folder that pyasr 0.1.0 began keeps these settings, so that nothing in it is trained again.
# Delete its conf/earlier.yaml to train with today's.
mono: {flat_start: even, iterations: 20, growth_iterations: 16}
tri: {iterations: 16, growth_iterations: 10, realign_every: 4}
lda: {iterations: 16, growth_iterations: 10, realign_every: 8, mllt_iterations: "2,4,8"}
sat: {iterations: 16}
pitch: false
