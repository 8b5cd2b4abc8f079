"""Studies: scenarios × parameter values × methods × seeds, on one machine or a Dask cluster."""

from experiments.studies.folder import load_cells
from experiments.studies.sweep import run_study

__all__ = ["load_cells", "run_study"]
