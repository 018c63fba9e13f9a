"""Files in and out. No QGIS, no Qt."""
