"""DXF and SVG, to read back or to cut from."""
