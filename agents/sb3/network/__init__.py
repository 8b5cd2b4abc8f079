"""PPO with one small network for every location and patroller, and so for any border."""
