"""Making surveys: layouts, imports and their settings. No QGIS, no Qt."""
