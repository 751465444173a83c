"""Studies that take many solves of one image: how its permeability depends on resolution, size and place."""
