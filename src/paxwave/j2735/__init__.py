"""SAE J2735: requests for priority (SRM), their status (SSM), and the map of a signal (MAP)."""
