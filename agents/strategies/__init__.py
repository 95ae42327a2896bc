"""The built-in offering strategies."""
