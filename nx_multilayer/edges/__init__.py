"""One table of edges behind files, frames and graphs, and the layers that are made of it."""
