"""The pages of a run: its answers in words, and the report that holds them."""
