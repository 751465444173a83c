"""A job as a folder, and the child process that solves one."""
