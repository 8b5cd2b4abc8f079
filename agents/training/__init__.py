"""Training runs: their loop, their checkpoints and their folders."""
