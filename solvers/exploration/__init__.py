"""Patrolling a border whose traffic is not known.

`BorderExplore-v0` is here, and not with the other environments, because its regret needs the
solver. Importing `border_env` registers its id all the same.
"""
