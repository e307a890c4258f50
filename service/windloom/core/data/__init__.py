"""What goes into a forecast and what comes out: ensembles, measurements, stations and the forecast itself."""
