"""Arrays, checks of arguments, compressed rows, and how loops are compiled and threaded."""
