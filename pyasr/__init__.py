"""Speech recognition the way Kaldi does it, in Python."""

__version__ = "0.1.0"
