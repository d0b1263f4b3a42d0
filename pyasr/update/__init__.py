"""Teaching a trained model more sounds and words, without the corpus that it was trained on."""
