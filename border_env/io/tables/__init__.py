"""Tables in and out: locations, edges, matrices and strategies, as CSV or in a workbook."""
