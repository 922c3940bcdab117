"""What is wrong with a forecast: the scores of one study as plain numbers, and as tables with a verdict in words."""
