"""How near the answers to questions come to their optima."""
