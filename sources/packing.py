"""Unpack compressed files without ever holding more than the size limit."""

import gzip
import io
import zlib

from sources import limits
from sources.errors import SourceError

GZIP = b"\x1f\x8b"


def gunzip(content: bytes) -> bytes:
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            while block := file.read(1 << 22):
                limits.assert_within(unpacked.tell() + len(block), limits.BYTES, "bytes when unpacked")
                unpacked.write(block)
    except (OSError, EOFError, zlib.error):
        raise SourceError("The gzip file is damaged or cut short.", "Download it again.") from None
    return unpacked.getvalue()
