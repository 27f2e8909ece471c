"""A bulletin in words: what the templates lay out. Every string here is plain text, which they escape."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class Picture:
    """A PNG image, with the width and height at which it is shown. `name` is unique within a page."""

    name: str
    png: bytes
    width: int
    height: int
    alt: str
    kind: ClassVar[str] = "picture"


@dataclass(frozen=True)
class Paragraph:
    """`small` is for a caption or a footnote."""

    text: str
    small: bool = False
    kind: ClassVar[str] = "paragraph"


@dataclass(frozen=True)
class Points:
    items: Sequence[str]
    kind: ClassVar[str] = "points"


@dataclass(frozen=True)
class Cell:
    """`detail` goes in small type under the text."""

    text: str = ""
    detail: str = ""
    strong: bool = False
    picture: Picture | None = None

    @property
    def plain(self) -> str:
        return f"{self.text} ({self.detail})" if self.detail else self.text


@dataclass(frozen=True)
class Table:
    """The first column names the rows. A heading may have a line break."""

    head: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    kind: ClassVar[str] = "table"

    def lines(self) -> list[str]:
        """As plain text in aligned columns, without those that hold only pictures."""
        head = [" ".join(name.split()) for name in self.head]
        columns = zip(head, *([cell.plain for cell in row] for row in self.rows), strict=True)
        aligned = [
            [text.rjust(max(map(len, column))) if index else text.ljust(max(map(len, column))) for text in column]
            for index, column in enumerate(columns)
            if any(column[1:])
        ]
        return ["  ".join(row).rstrip() for row in zip(*aligned, strict=True)]


Block = Picture | Paragraph | Points | Table


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Lead:
    """The first screen. `stamps` say what kind of issue this is, and `cautions` why to take care with its numbers."""

    subject: str
    stamps: Sequence[str]
    headline: str
    forecast: str
    basis: str
    alerts: Sequence[str]
    remarks: Sequence[str]
    cautions: Sequence[str]


@dataclass(frozen=True)
class Page:
    place: str
    date: str
    lead: Lead
    sections: Sequence[Section]

    @property
    def pictures(self) -> list[Picture]:
        blocks = [block for section in self.sections for block in section.blocks]
        cells = [cell for block in blocks if isinstance(block, Table) for row in block.rows for cell in row]
        return [each for each in (*blocks, *(cell.picture for cell in cells)) if isinstance(each, Picture)]
