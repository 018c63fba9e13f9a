"""Surveys as QGIS layers, and QGIS layers as input."""
