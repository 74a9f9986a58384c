"""Train the neural predictors on twin runs or recordings."""
