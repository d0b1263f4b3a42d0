"""Lattices: scoring, rescoring, n-best lists, confidences and word times."""
