"""From a file to a table: encodings, delimiters, headers and numbers."""
