"""Changes between two periods, under several scenarios: their ranges, their order, and their test."""
