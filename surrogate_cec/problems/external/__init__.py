"""Users' own simulators: commands and Python functions."""
