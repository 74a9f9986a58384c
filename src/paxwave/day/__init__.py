"""A corridor through the day and the week: its clock, and the volumes, plans and bus service of each hour."""
