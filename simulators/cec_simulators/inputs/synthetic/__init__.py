"""Generated inputs: weather, loads, outages and climate forecasts."""
