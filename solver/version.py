"""The version of Perturbation Lab. The build and the command both read it from this file."""

__version__ = "0.2.0"
