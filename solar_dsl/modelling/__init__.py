"""Model, Data and Fit: the few objects that join the language, the data and the solvers."""
