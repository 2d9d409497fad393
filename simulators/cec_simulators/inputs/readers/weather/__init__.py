"""Weather files: their formats, and the checks of what they hold."""
