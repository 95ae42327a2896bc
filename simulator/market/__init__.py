"""Trading and delivery: the clock, products, auctions, calls and what the operator believes."""
