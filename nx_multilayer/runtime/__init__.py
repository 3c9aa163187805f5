"""What all other modules use: the kernels' helpers, frozen arrays and checks of arguments."""
