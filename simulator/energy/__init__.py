"""The energy market: prices, who runs at them, and what holding reserve costs."""
