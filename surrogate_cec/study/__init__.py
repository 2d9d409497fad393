"""Running a study: its trials and settings, the loop, the store, the executors and the results."""
