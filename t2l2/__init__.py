"""Time transfer by laser link.

The public interface is the names of ``__init__.pyi``, and not the modules that hold them.
Each is imported when first used, so that ``import t2l2`` and the command line start at once.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
