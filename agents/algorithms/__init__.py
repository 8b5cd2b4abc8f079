"""The learning algorithms that need no PyTorch, and the registry of them all."""
