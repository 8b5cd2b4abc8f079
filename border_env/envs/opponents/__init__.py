"""The side that an environment plays itself, against the one that learns."""
