"""One HTML page that needs nothing else. plotly.js draws it."""
