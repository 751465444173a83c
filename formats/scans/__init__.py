"""From any source to the medium that is solved."""
