"""`paxwave evaluate`: its files, from an agency's logs and recordings to the page for the council."""
