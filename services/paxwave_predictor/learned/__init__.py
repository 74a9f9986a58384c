"""Neural networks that correct either analytic predictor."""
