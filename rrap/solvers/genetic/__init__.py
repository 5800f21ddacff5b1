"""The genetic algorithm: its settings, operators and fitness, and the PyGAD loop."""
