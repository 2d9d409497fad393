"""The local web app: a thin layer over the commands, which lets no one else in."""
