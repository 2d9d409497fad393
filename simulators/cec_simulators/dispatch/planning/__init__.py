"""The terms of a bill that no single step can see: sharing, monthly tiers and peaks."""
