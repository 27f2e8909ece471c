"""Statistics only: arrays in, frozen dataclasses out, and no input, output or clock.

`models.series`, `models.forecast` and `models.errors` are public, for a site's own forecasters. The rest is internal.
"""
