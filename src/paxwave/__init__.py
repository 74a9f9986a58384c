"""Traffic signal control that minimises the delay of people, not vehicles."""
