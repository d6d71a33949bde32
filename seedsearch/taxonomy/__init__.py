"""Which organisms the targets are from, and the tree in which those stand."""
