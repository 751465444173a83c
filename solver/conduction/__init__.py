"""Conduction: multigrid-preconditioned conjugate gradients, with one direction in each lane."""
