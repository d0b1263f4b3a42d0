# CMU's AN4: spelled names, numbers and dates. The settings were chosen with dev_speakers: 14.
data:
  dev_speakers: 0
tri:
  leaves: 1800
  gaussians: 9000
decode:
  beam: 20.0
  word_ins_penalty: 0.5
