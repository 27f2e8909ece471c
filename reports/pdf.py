"""HTML to PDF, with the fonts embedded and nothing fetched."""

import base64
from functools import cache
from importlib.util import find_spec
from io import BytesIO
from pathlib import Path

import matplotlib as mpl

from models.errors import EpibulletinError

FONT = "Bulletin Sans"
"""The embedded family (DejaVu Sans). Without it, text would vanish on a machine that has no fonts."""
_FACES = {"DejaVuSans": "", "DejaVuSans-Bold": "font-weight:bold;", "DejaVuSans-Oblique": "font-style:italic;"}


class NoPdfError(EpibulletinError):
    """No PDF engine loads on this machine."""


def data_url(content: bytes, media_type: str = "image/png") -> str:
    """The one kind of address that a PDF's images may have."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


@cache
def _font_css() -> str:
    folder = Path(mpl.get_data_path()) / "fonts" / "ttf"
    faces = {data_url((folder / f"{name}.ttf").read_bytes(), "font/ttf"): style for name, style in _FACES.items()}
    rules = "".join(f'@font-face{{font-family:"{FONT}";{style}src:url({url})}}' for url, style in faces.items())
    return f'{rules}html{{font-family:"{FONT}"}}'


def to_pdf(html: str) -> bytes:
    """A4 pages of `html`, whose styles should name the family `FONT` first."""
    try:
        return _with_plutoprint(html) if find_spec("plutoprint") else _with_weasyprint(html)
    except (ImportError, OSError) as error:
        raise NoPdfError(f"the PDF engine did not load ({error}); WeasyPrint needs the system's Pango") from error


def _with_plutoprint(html: str) -> bytes:
    import plutoprint

    class OnlyData(plutoprint.ResourceFetcher):
        def fetch_url(self, url: str) -> plutoprint.ResourceData:
            if url.startswith("data:"):
                return plutoprint.default_resource_fetcher.fetch_url(url)
            return plutoprint.ResourceData(b"")

    book = plutoprint.Book(plutoprint.PAGE_SIZE_A4, plutoprint.PAGE_MARGINS_NARROW)
    book.custom_resource_fetcher = OnlyData()
    book.load_html(html, user_style=_font_css())
    pdf = BytesIO()
    book.write_to_pdf_stream(pdf)
    return pdf.getvalue()


def _with_weasyprint(html: str) -> bytes:
    import weasyprint
    from weasyprint.text.fonts import FontConfiguration

    fetcher, fonts = weasyprint.URLFetcher(allowed_protocols=["data"]), FontConfiguration()
    style = weasyprint.CSS(string=_font_css(), font_config=fonts, url_fetcher=fetcher)
    pdf: bytes = weasyprint.HTML(string=html, url_fetcher=fetcher).write_pdf(stylesheets=[style], font_config=fonts)
    return pdf
