"""The permeability: its options, its result, and what only it warns of."""
