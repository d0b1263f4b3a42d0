"""Lexicons, phone sets and the lang directory."""
