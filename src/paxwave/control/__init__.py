"""Control methods. Pure: forecasts in, plans out."""
