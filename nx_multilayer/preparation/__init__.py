"""From a public call's arguments to a pool of layers and plain arrays."""
