"""The bundled models."""

from solver.examples.catalog import Example, gallery, load

__all__ = ["Example", "gallery", "load"]
