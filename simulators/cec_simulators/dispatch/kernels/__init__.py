"""The compiled loops, and the tables that they read and write."""
