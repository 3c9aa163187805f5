"""Maximising modularity at given settings: of the summed layers, or of their state nodes."""
