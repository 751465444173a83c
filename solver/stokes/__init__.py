"""The default method: MINRES on the Stokes system, preconditioned by the multigrid."""
