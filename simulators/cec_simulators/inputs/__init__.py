"""Weather, loads and prices: readers for users' files, reference data and generators.

The modules here hold the model calendar and the options that all systems share, and offer the
names that the manual imports.
"""
