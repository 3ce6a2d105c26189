"""Task tables as people type them: text, workbooks and DataFrames."""
