"""The optimizer: forecasts in, plans out."""
