"""Gaussian mixtures: their scores, statistics and updates."""
