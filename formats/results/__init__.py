"""Result folders, checkpoints, and the records of studies and series."""
