"""How good the patrols in a log were, beside rosters that are drawn from the best plan."""
