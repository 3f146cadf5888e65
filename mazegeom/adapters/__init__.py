"""One adapter for each library that keeps global state."""
