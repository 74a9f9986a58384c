"""The feeds: controllers' events and agencies' bus positions in; one second of each arterial at a time, out."""
