"""Bit scores and E-values."""
