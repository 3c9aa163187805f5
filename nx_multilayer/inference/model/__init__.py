"""The multilayer block model, and belief propagation on it from one start."""
