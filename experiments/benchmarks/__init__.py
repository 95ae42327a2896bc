"""Measurements of speed, memory and statistical power, each beside its target."""
