"""Study files: problems stated in TOML, and the one that `init` writes."""
