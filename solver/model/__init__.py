"""The `Model` class, which combines a file's statements, equations and steady state."""

from solver.model.model import Model
from solver.model.reader import parse, read
from solver.modfile.project import model_files, read_files
from solver.modfile.source import decode

__all__ = ["Model", "decode", "model_files", "parse", "read", "read_files"]
