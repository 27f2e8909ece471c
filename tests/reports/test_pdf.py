import os
import subprocess
import sys
from io import BytesIO

from PIL import Image
from pypdf import PdfReader

from reports.pdf import data_url, to_pdf


def test_only_embedded_images_are_loaded(web, tmp_path):
    picture = tmp_path / "picture.png"
    Image.new("RGB", (9, 9), "red").save(picture)
    web.files["picture.png"] = picture.read_bytes()
    addresses = [picture.as_uri(), f"{web.url}/picture.png", data_url(picture.read_bytes())]
    pages = [PdfReader(BytesIO(to_pdf(f'<p>Text <img src="{address}">'))).pages[0] for address in addresses]
    assert [len(page.images) for page in pages] == [0, 0, 1]
    assert web.requests == []


def test_text_survives_on_a_machine_without_fonts(tmp_path):
    (tmp_path / "fonts.conf").write_text("<fontconfig></fontconfig>")
    code = "import sys, reports.pdf; sys.stdout.buffer.write(reports.pdf.to_pdf('<p>Għawdex <b>1,234</b>'))"
    environment = {**os.environ, "FONTCONFIG_FILE": str(tmp_path / "fonts.conf")}
    pdf = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, check=True).stdout
    assert PdfReader(BytesIO(pdf)).pages[0].extract_text().split() == ["Għawdex", "1,234"]
