"""Updates: an issued forecast, conditioned on what has been measured since its start."""
