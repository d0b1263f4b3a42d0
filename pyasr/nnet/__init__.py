"""Neural acoustic models. All but `extra`, `threads`, `options` and `frames` import PyTorch."""
