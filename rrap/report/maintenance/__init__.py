"""Maintenance plans as terminal tables, plots and a page."""
