"""Alphabets, readers, strands and translation."""
