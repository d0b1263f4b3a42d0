# A work folder that pyasr 0.1.0 began keeps these settings, so that nothing in it is trained again.
# Delete its conf/earlier.yaml to train with today's.
mono: {utterances: 500, flat_start: even, iterations: 14, growth_iterations: 11}
tri: {iterations: 20, growth_iterations: 12, realign_every: 6}
lda: {iterations: 16, growth_iterations: 10, realign_every: 8, mllt_iterations: "2,4,8", rand_prune: 4.0}
sat: {iterations: 16, growth_iterations: 10, realign_every: 8, fmllr_iterations: "2,4,8"}
fmllr: {fmllr_min_count: 500.0, fmllr_min_diag_count: 100.0}
first_pass: {first_beam: 10.0, first_max_active: 2000}
decode: {beam: 13.0, max_active: 7000}
decode_tri: {beam: 14, max_active: 10000}
decode_fmllr: {fmllr_passes: 3, adapt_means: false}
