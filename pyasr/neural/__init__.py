"""Running neural networks, in ONNX Runtime. Only `training` imports PyTorch."""
