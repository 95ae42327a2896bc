"""Scenarios, the Mesa model, activation, audit, settlement and results."""
