"""Alignment of two sequences, and of a few."""
