"""Neural acoustic models. All but `extra`, `options` and `frames` import PyTorch."""
