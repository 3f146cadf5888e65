"""One adapter for each library that keeps global state, and the process in which the CAD kernel is kept apart."""
