"""A self-contained HTML report on a patrol, for readers who do not know the model."""
