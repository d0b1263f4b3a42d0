# The Free Spoken Digit Dataset: single digits by six speakers. The settings were chosen with dev_takes: 5.
stages: [dtw, word, mono]
decoded_stages: [dtw, word, mono]
data:
  dev_takes: 0
  test_speaker: ""
mono:
  gaussians: 300
  iterations: 12
  growth_iterations: 9
