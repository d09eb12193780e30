"""Results as tables, figures, pages and maps."""
