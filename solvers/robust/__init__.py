"""One patrol for several games, any of which may be the true one."""
