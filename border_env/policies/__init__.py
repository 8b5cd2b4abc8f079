"""How each side acts: strategies over listed states, and dispatchers for teams of any size."""
