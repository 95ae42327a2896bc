"""The figures of a run, each a function of its results or of a table."""
