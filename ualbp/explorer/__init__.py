"""Widgets for JupyterLab.

`Explorer` solves as you go, `ComparisonBrowser` shows a whole comparison, and `RunBrowser` one finished run.
"""

from ualbp.explorer.comparison import ComparisonBrowser
from ualbp.explorer.live import Explorer
from ualbp.explorer.stored import RunBrowser

__all__ = ["ComparisonBrowser", "Explorer", "RunBrowser"]
