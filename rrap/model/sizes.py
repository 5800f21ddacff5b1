"""The largest input accepted. Each is far above real use; docs/file-format.md lists them."""

MAX_SUBSYSTEMS = 5_000
MAX_PARTS = 100_000
MAX_RESOURCES = 50
MAX_UNITS = 1_000
#: For subsystems whose failure probability takes a numerical convolution for each spare.
MAX_CONVOLVED_UNITS = 50
MAX_FORMULA_LENGTH = 4_000
MAX_DEPTH = 100
MAX_STRUCTURE_TERMS = 500_000
MAX_DIAGRAM_NODES = 100_000
#: Steps spent on compiling one decision diagram: about a second.
MAX_DIAGRAM_STEPS = 600_000
MAX_EXPOSURE = 1e100
