"""Devices, one file each: their parameters, physics, ageing and flows. `types` lists them.

Powers are in kW, never negative, and measured at the bus; the name gives the direction.
"""
