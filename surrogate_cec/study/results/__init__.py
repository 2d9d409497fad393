"""What a study has found, as objects, tables and CSV files."""
