"""When to inspect a unit that pollutes between an unseen alarm and its failure."""
