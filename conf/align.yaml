# Aligning your own recordings. The stages follow from the amount of speech; see the YAML files in recipes/align.
data:                         # prepare-custom and align
  model: ""                   # a model to adapt, in place of training one
  lexicon: ""
  language: ""
  orthography: ""
  text_column: ""
  tier: ""
  speaker_labels: true
  encoding: ""
  channel: -1
  allow_pipes: true
  normalize: true
  max_seconds: 40             # longer utterances are cut into segments to train on; 0 is never
  max_skipped: 0.2
  max_shown: 10

mono:
  flat_start: learned
