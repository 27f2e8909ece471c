"""The accuracy report, for a reader without statistics."""
