"""Kaldi's tables and objects, audio, and users' text files."""
