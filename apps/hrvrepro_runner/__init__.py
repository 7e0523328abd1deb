"""Runs the papers. A notebook needs only `Study`, and the types of what that gives it.

__init__.pyi lists the public names, and each is imported when it is first used.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
