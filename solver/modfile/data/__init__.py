"""Tables of time series, from CSV files and .xlsx workbooks as people save them."""
