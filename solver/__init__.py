"""Pore mask in, tensor and fields out."""
