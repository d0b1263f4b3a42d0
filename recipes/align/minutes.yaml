# For under an hour of sentences. Realigning finds their pauses and their untranscribed speech, and chooses among
# pronunciations. With more Gaussians, or less of it, the model would learn its first mistakes by heart.
stages: [mono]
mono:
  norm_vars: false
  gaussians: 1000
  iterations: 12
  growth_iterations: 10
  realign_every: 2
