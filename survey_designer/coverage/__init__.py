"""Traces, binning and differences. No QGIS, no Qt."""
