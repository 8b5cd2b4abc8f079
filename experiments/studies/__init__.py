"""Studies: scenarios × parameter values × methods × seeds, on one machine or a Dask cluster."""
