"""One module for each format that mazegeom writes, behind the table of suffixes in `table`."""
