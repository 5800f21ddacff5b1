"""When to replace a unit whose hazard depends on its age and its condition."""
