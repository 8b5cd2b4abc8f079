"""The score of any policy, and its distance from an equilibrium."""
