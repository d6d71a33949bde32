"""Homology search with exact Smith-Waterman scores."""
