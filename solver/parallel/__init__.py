"""Ranks, threads, their boxes and their memory."""
