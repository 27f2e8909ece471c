"""A site's logo, in the one format that every mail client and PDF engine shows."""

from io import BytesIO
from pathlib import Path

from PIL import Image

from models.errors import EpibulletinError

_LARGEST = (280, 96)
"""In pixels: twice the size at which it is shown."""


def load_logo(path: Path) -> bytes:
    try:
        with Image.open(path, formats=["PNG", "JPEG", "GIF", "WEBP"]) as given:
            image = given.convert("RGBA")
    except (OSError, Image.DecompressionBombError) as error:
        cause = getattr(error, "strerror", None) or "it is not a PNG, JPEG, GIF or WebP image"
        raise EpibulletinError(f"Cannot read the logo {path}: {cause}. Correct bulletin.logo.") from None
    image.thumbnail(_LARGEST)
    content = BytesIO()
    image.save(content, "PNG")
    return content.getvalue()
