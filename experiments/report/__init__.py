"""A self-contained HTML report on an equilibrium, for readers who do not know the model."""
