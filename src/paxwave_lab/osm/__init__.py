"""Make a corridor from an OpenStreetMap file."""
