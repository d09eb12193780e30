"""Text to syntax tree to checked spec. Every node knows its place in the text."""
