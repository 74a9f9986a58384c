"""On/off trials: their randomised blocks, and what field data says of the two arms."""
