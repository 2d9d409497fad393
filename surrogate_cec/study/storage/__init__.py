"""A study on disk: its folder, its SQLite file, and the trials kept in step with it."""
