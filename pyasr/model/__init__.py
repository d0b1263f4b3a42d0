"""The transition model and the acoustic model."""
