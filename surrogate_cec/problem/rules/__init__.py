"""The designs that variable constraints allow: testing, repairing and sampling them."""
