"""Teams of 16 walkers: the bridge between models and kernels."""
