"""The files of condensers, drawings and CAD models: one module for each format, and its helpers."""
