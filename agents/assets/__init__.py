"""What truly happens to each kind of provider, and how its owner forecasts that."""
