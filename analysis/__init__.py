"""Statistics, audio models and reports for similarity ratings. Nothing here needs Django.

The public interface is what each subpackage lists in ``__all__``, with the modules ``errors``,
``scales``, ``ratings`` and ``predictions``. This file imports nothing, so that serving a
participant never loads the scientific libraries.
"""

__version__ = "0.1.0"
