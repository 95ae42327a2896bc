"""The paper's cases, computed again."""
