"""The header's drop-downs. Each is made when it is first opened."""

from dashboard.ui.drawers.exports import Exports
from dashboard.ui.drawers.plain import Drawer, Help, Join
from dashboard.ui.drawers.scenarios import Scenarios
from dashboard.ui.drawers.slides import SlideList

__all__ = ["Drawer", "Exports", "Help", "Join", "Scenarios", "SlideList"]
