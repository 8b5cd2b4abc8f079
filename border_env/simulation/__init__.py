"""Play of given strategies: Monte Carlo rollouts, and schedules drawn from a patrol."""
