"""Word lattices: their files, paths, posteriors, rescoring and word times."""
