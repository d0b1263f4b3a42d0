# A work folder that pyasr 0.1.0 began keeps these settings, so that nothing in it is trained again.
# Delete its conf/earlier.yaml to train with today's.
mono: {iterations: 16, growth_iterations: 12, realign_every: 1}
tri: &triphones {iterations: 10, growth_iterations: 7, realign_every: 5}
lda: {iterations: 10, growth_iterations: 7, realign_every: 5, mllt_iterations: "2,4,6"}
sat: {iterations: 10, growth_iterations: 7, realign_every: 5, fmllr_iterations: "2,4,6"}
vtln: *triphones
decode_fmllr: {adapt_means: false}
