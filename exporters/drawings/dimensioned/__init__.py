"""The dimensioned drawing: measured in `facts.py`, set out in `sheet.py`, and rendered by each format."""
