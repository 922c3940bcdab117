"""What every other part may use: space, time, variables, errors and files. It knows nothing of forecasts."""
