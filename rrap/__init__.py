"""Reliability-redundancy allocation with fuzzy failure rates."""
