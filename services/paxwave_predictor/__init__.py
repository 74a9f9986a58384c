"""The predictor: clean seconds and bus states in; queues, demand and arrivals out."""
