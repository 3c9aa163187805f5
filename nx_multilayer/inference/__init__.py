"""The engine: arrays in, arrays out. `pipeline` is the place to start reading."""
