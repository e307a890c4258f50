"""File readers and live feeds, which give validated ensembles and observations."""
