"""Features from a pretrained speech encoder."""
