"""The search for starts, and for the level at which to describe a network."""
