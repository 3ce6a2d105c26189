"""Widgets for JupyterLab: `live.Explorer` solves as you go, and `stored.RunBrowser` shows stored runs."""
