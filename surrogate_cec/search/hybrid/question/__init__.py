"""The search for one design: the first by a ranking, within limits."""
