"""Ensembles of neural networks, and their training."""
