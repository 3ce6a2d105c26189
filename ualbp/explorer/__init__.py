"""Widgets for JupyterLab: `Explorer` solves as you go, and `RunBrowser` shows finished runs."""

from ualbp.explorer.live import Explorer
from ualbp.explorer.stored import RunBrowser

__all__ = ["Explorer", "RunBrowser"]
