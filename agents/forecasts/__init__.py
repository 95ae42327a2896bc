"""Distributions of spare MW, and how they are made from a record."""
