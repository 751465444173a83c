"""The medium as the solver sees it: sides, clusters and faces."""
