"""The template environment."""

from pathlib import Path

import jinja2

TEMPLATES = Path(__file__).parent / "templates"


def environment(overrides: Path | None = None) -> jinja2.Environment:
    """Templates from `overrides` if it has them, else our own. All but `.txt` templates escape what they are given."""
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader([overrides, TEMPLATES] if overrides else [TEMPLATES]),
        autoescape=jinja2.select_autoescape(disabled_extensions=["txt"], default=True),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
