"""From an image's values to its phases."""
