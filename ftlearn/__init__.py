"""Learn fault trees from failure data and tell how reliable the system is.

The names in `__all__` are the public interface. Each loads on first use, so that importing
the package and `ftlearn --help` stay quick. `__init__.pyi` lists them, with their homes.
"""

import lazy_loader

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
