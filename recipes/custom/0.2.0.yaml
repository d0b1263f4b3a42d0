# A work folder that pyasr 0.2 began keeps these settings, so that nothing in it is trained again.
# Delete its conf/earlier-0.2.yaml to train with today's.
encoder: {leaves: 200, epochs: 8, learning_rate: 0.004, batch_chunks: 16}
stages: [sat]
decode_tri: {beam: "", max_active: ""}
decode_sat: {beam: "", max_active: ""}
first_pass: {first_max_active: 2000, first_acoustic_scale: 0.0833}
