"""Tables in any container and layout, to ensembles and observations."""
