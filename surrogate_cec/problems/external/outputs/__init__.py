"""Numbers in the text that programs write: on lines, by patterns, in tables and in JSON."""
