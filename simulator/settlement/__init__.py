"""Money and sanctions: penalty rules, the operator's oversight and the ledger."""
