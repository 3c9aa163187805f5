"""The release. Every result records it."""

__version__ = "0.5.0"
