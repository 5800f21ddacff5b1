"""Reliability block diagrams: laid out once, then written as SVG or drawn by Matplotlib."""
