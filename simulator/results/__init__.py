"""What a run leaves behind: its tables, their store, and the summary."""
