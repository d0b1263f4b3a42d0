# Aligning your own recordings. The stages follow from the amount of speech; see the YAML files in recipes/align.
data:                         # prepare-custom and align
  model: ""                   # a model to adapt, in place of training one
  lexicon: ""
  language: ""
  orthography: ""
  text_column: ""
  tier: ""
  speaker_labels: true
  speaker_characters: ""
  encoding: ""
  channel: -1
  allow_pipes: ""             # false runs no command of a wav.scp; only --allow-pipes true can run unknown ones
  normalize: true
  max_seconds: 40             # longer utterances are cut into segments to train on; 0 is never
  max_skipped: 1.0            # here and below: a bad recording costs only itself
  max_shown: 10

features: {max_skipped: 1.0}
train: {max_skipped: 1.0, untranscribed: true}
mono:
  flat_start: learned
