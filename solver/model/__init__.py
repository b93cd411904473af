"""From .mod text to equations, the one-lead, one-lag form and the steady state."""

from solver.model.model import Model
from solver.model.reader import parse, read
from solver.model.source import decode

__all__ = ["Model", "decode", "parse", "read"]
