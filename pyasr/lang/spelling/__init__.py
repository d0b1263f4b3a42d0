"""Rules of spelling: how a text becomes words, and how a word without a lexicon becomes phones."""
