# A work folder that pyasr 0.2 began keeps these settings, so that nothing in it is trained again.
# Delete its conf/earlier-0.2.yaml to train with today's.
encoder: {epochs: 8}
stages: [sat]
