"""Choosing a level, with its resolution and coupling, by cross-validation."""
