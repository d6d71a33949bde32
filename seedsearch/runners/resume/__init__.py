"""--resume: checkpoints in a folder, from which a search that was killed goes on."""
