"""Inspections, preventive replacement, spares and crew for a fleet, by simulation."""
