"""How kernels are built, and the pieces that they are written with."""
