"""A drawn schedule as people are handed it: named, dated, and ready to print."""
