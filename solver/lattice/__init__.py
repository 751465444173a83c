"""The finest level, whose nodes are voxels: what methods on the multigrid share."""
