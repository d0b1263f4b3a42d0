"""Training graphs and decoding graphs."""
