"""Which pairs are worth aligning, and which of their alignments are reported, in what order."""
