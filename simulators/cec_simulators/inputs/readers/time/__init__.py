"""From a table's dates and times to instants on an even grid."""
