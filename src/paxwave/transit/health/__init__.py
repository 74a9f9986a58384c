"""Whether a transit feed is doing its job: how fast it is, which buses are dropped, and why."""
