"""The mathematics: lifetimes, redundancy, structures, usage, problems and designs."""
