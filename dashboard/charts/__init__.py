"""Plain descriptions of what a page shows. `live` draws them on the screen."""

from dashboard.charts.cards import (
    Button,
    Card,
    Cell,
    Code,
    Item,
    Maths,
    Menu,
    Problem,
    Prose,
    Slot,
    Table,
    Text,
)
from dashboard.charts.plots import Band, Bars, Chart, HeatMap, Layer, Line, Mark, Points

__all__ = [
    "Band",
    "Bars",
    "Button",
    "Card",
    "Cell",
    "Chart",
    "Code",
    "HeatMap",
    "Item",
    "Layer",
    "Line",
    "Mark",
    "Maths",
    "Menu",
    "Points",
    "Problem",
    "Prose",
    "Slot",
    "Table",
    "Text",
]
