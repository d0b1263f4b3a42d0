"""Neural networks: training them on alignments, and scoring frames with them."""
