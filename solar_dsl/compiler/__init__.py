"""Checked spec to sympy expressions to jitted JAX functions."""
