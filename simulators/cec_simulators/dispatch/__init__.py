"""The operation of devices: each step's programme, assembled from their declarations; its solver.

`network` turns a `Wiring` into the tables that `kernels` reads. `operation` drives those loops for
one design, `planning` sets the prices and peaks that they answer to, and `engine` does all that for
the members of a site.
"""
