"""The scenarios that come with the package, and the reader of their data."""
