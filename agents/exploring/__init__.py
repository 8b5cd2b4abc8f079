"""Policies for `BorderExplore-v0`, and their score."""
