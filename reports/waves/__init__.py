"""The wave report, for an epidemiologist. Each module makes the figures, tables and notes of one part."""
