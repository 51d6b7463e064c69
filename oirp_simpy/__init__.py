"""The online inventory routing problem: simulate it, plan for it, and compare policies on it.

The names in `__all__`, here and in `oirp_simpy.plots` and `oirp_simpy.env`, are public. Every other module is
private.
"""

import lazy_loader

__version__ = "0.1.0"

# The names are listed in `__init__.pyi`. Importing them late spares `oirp --help` Numba, SciPy and OR-Tools.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
