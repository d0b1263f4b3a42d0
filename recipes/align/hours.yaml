# For an hour of speech or more.
stages: [sat]
mono:
  iterations: 8
  growth_iterations: 6
  realign_every: 4
