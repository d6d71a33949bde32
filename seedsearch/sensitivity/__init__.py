"""What a heuristic search misses, why, and how to tune it."""
