"""What is done to members before they are weighted: regridding, means, correction and screening."""
