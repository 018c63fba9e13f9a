"""Telling dip from azimuthal anisotropy in hybrid gathers."""
