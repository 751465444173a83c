"""The files of the POREMAPS program."""
