"""Writing a case for a host without Python: as an FMU, or with the C library."""

from hammer.exporting.exporter import Export, export

__all__ = ["Export", "export"]
