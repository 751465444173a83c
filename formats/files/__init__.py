"""Files of any content: written whole or not at all, as JSON, CSV or VTK's XML."""
