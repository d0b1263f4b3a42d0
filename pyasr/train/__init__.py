"""Statistics of aligned speech, and the models made from them."""
