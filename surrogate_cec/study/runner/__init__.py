"""The loop of a study or dataset: proposing, simulating, stopping and confirming."""
