"""Surrogates: their models, and how those are trained, validated and stored."""
