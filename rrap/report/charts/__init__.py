"""The plots that `rrap.plots` offers."""
