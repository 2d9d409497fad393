"""Searching over places: boxes on the map, land and sea, candidates, and the weather at each."""
