"""Functions and arrays to coefficients and their covariance. Nothing here knows of the sun."""
