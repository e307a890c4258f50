"""The paper's calibration: bivariate EMOS of the wind vector."""
