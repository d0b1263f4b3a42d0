"""The recurrent language model. All but `options` and `rescore` import PyTorch."""
