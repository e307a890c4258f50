"""Ensembles from the Ensemble API of Open-Meteo."""
