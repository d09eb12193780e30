"""Work made of many fits: cross-validation, comparison, discovery and reproduction."""
