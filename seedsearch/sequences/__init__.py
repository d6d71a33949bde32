"""Alphabets, readers, translation and masking."""
