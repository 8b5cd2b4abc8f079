"""The compiled loops of the exact solver. They check nothing: callers pass valid games.

For one patroller, each kind of envelope has a `*_demand` module, and a supply has `knapsack`. A
team's states are solved by `simplex`.
"""
