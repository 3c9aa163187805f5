"""Which fits to make, and which of them to keep."""
