"""Lists of links in rows and columns: CSV, TSV, edge lists and workbooks."""
