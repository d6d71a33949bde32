"""The databases of DIAMOND: .dmnd files."""
