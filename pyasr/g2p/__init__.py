"""Guessing pronunciations from spelling (grapheme-to-phoneme conversion) with joint-sequence n-grams."""
