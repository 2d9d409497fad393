"""Published algorithms, one file each, and the two loops that several of them share."""
