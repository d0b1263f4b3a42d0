"""Alignment and decoding."""
