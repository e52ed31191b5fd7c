"""Private. What a run is turned into: QGIS projects, exports, rasters and reports."""
