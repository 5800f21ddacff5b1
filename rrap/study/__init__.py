"""Repeated runs of search algorithms, their statistics, and the way in for outside ones."""
