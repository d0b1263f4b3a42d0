# Your own recordings. The sample rate and the model sizes follow from the data; see data/local/conf.yaml after a run.
# On radio and telephone speech, none of these gains beyond chance: sliding means, a noise floor, HMMs that skip states,
# a penalty on silence, a larger model, a wider search, longer splicing, copies with another tempo or channel, full
# covariances, cutting out untranscribed speech, and MMI. Nor do shifts that follow the voice within a clip, a second
# search before the last, or more noise in the perceptron's training.
stages: [mlp]
decoded_stages: [tri]
pitch: auto
data:                         # prepare-custom
  test: ""
  lexicon: ""
  language: ""
  orthography: ""
  lm: ""
  lm_text: ""
  grammar: ""
  text_column: ""
  tier: ""
  speaker_labels: true
  speaker_characters: ""
  encoding: ""
  channel: -1
  allow_pipes: ""             # false runs no command of a wav.scp; only --allow-pipes true can run unknown ones
  normalize: true
  max_seconds: 40             # longer training utterances are cut into segments first; 0 is never
  max_skipped: 0.2
  max_shown: 10
mono:
  flat_start: learned         # an even start gives error rates that are higher, and that vary by chance
  iterations: 14
  growth_iterations: 11
tri: {iterations: 10, growth_iterations: 8, realign_every: 6}
lda: {iterations: 10, growth_iterations: 8, realign_every: 7, mllt_iterations: "2,4,6"}
sat: {iterations: 14}
decode_tri: {beam: 11.0, max_active: 2000}   # on hard speech, wider searches take three times as long and gain nothing
decode_sat: {beam: 12.0, max_active: 3000}
first_pass: {first_max_active: 1000, first_acoustic_scale: 0.0667}
