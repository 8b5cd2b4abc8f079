"""Monte Carlo play of two fixed strategies."""
