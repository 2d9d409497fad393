"""The public names of `synthetic.weather`."""

from cec_simulators.inputs.synthetic.weather import WeatherYears, generate_weather, weather_years

__all__ = ["WeatherYears", "generate_weather", "weather_years"]
