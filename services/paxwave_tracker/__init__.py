"""The tracker: bus positions in; each bus on its route, with load, lateness and headway, out."""
