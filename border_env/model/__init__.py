"""The game: its rewards, penalties, moves and clock, and the state graph that they make."""
