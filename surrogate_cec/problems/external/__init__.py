"""Users' own simulators: commands, Python functions and FMUs."""
