"""What a survey is: stations, bin grid, patch and zones. No QGIS, no Qt."""
