"""The methods of the paper, written to be read beside it.

Darlington, Glazebrook, Leslie, Shone and Szechtman, "A stochastic game framework for patrolling
a border" (arXiv:2205.10017). `solvers.solve` calls them by name, and the manual maps each of
the paper's results to its function.
"""
