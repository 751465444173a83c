"""VTK algorithms and the glyph; usable in plain VTK."""
