"""Readers of users' meter, price and weather files."""
