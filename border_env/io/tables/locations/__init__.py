"""From the rows that a table has to the locations of a game. `reading` takes the steps in turn."""
