"""A W-cycle for four graph Laplacians on the same nodes. It knows nothing of the equation that they serve."""
