"""From the runs' scores to a study's tables and verdicts."""
