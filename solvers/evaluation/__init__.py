"""The exact value of any strategy, best responses, and the certificate of an equilibrium."""
