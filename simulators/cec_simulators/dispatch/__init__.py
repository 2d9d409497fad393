"""The operation of devices: each step's programme, assembled from their declarations; its solver.

`network` turns a `Wiring` into tables, which `step`, `loop` and `values` read in compiled loops.
`operation` drives those loops for one design, and `engine` does so for all members of a site.
"""
