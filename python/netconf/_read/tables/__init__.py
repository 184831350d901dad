"""Tables, with a row for each time: text, workbooks and DataFrames."""
