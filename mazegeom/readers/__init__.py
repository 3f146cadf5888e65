"""From files to condensers."""
