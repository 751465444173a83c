"""From the runs along the axes to a result, its warnings and its summary."""
