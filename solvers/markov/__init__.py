"""A patrol as a Markov chain: its discounted sums, and where it spends its time."""
