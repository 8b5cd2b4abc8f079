"""The frames of an environment, as text or as a picture."""
