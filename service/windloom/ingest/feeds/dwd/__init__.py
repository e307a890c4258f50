"""The German weather service: ICON-D2-EPS, and measured wind."""
