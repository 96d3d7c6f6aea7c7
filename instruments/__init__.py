"""Network analysers over VISA, and a simulated one. The names exported here are stable."""

import lazy_loader

# The names stand in __init__.pyi. Each is imported on first use, so that `--help` is quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
