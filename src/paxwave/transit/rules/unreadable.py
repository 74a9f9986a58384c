"""A row of a trace, or an entity of a real-time feed, that cannot be read. The readers apply this rule."""

from paxwave.transit.rules.rule import Rule

unreadable = Rule("unreadable", "Its row or entity cannot be read, so it was left out. The notes give place and cause.")
