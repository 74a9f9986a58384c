"""A made-up city that needs no SUMO: it gives the services realistic load, and obeys their commands."""
