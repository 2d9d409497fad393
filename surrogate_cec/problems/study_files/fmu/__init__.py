"""From the keys of a study file to an FMU, checked against its model description."""
