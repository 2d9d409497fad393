"""The report of one design."""
