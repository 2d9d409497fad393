"""The public names of `synthetic.weather`."""

from cec_simulators.inputs.synthetic.weather import generate_weather, weather_years
from cec_simulators.sun import Sky as WeatherYears

__all__ = ["WeatherYears", "generate_weather", "weather_years"]
