"""HTML pages, each one file that works offline: a package per page, and what they share."""
