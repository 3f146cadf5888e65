"""KiCad's boards and footprints."""
