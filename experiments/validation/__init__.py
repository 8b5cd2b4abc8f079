"""Check by simulation what a solver claims."""

from experiments.validation.checks import validate as validate
from experiments.validation.verdicts import Validation as Validation
