"""One module for each file format. Each has `open_file(path, hints)`, which returns an Image."""
