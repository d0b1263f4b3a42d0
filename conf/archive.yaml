# Drafting and indexing a collection with a model that you have.
data:                         # index-speech
  model: ""
  lexicon: ""
  format: eaf                 # of the drafts: eaf, textgrid or tsv
  speakers: ""                # their number in each recording, or auto; empty takes each folder for a speaker
  tier: ""
  encoding: ""
  channel: ""                 # empty is that of the model's training
