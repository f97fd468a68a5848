"""Learn fault trees from failure data and tell how reliable the system is."""

__version__ = "0.1.0"
