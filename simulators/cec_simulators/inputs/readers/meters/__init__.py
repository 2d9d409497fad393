"""Meter exports: their registers and units, read as mean power."""
