"""The sections under the lead, in order. One that yields nothing is left out."""

from collections.abc import Callable, Iterator

from reports.bulletin import ahead, background, overview
from reports.bulletin.facts import Bulletin
from reports.bulletin.language import Language, sentence
from reports.bulletin.page import Block, Section

_SECTIONS: dict[str, Callable[[Bulletin, Language], Iterator[Block]]] = {
    "chart": ahead.chart,
    "weeks": ahead.weeks,
    "limits": ahead.limits,
    "regions": overview.regions,
    "days": ahead.days,
    "latest": overview.latest,
    "spread": background.spread,
    "changes": background.changes,
    "record": background.record,
    "weibull": background.weibull,
    "notes": background.notes,
    "method": background.method,
}


def write_sections(bulletin: Bulletin, say: Language) -> list[Section]:
    signal = say.signal(bulletin.lead.signal)
    return [
        Section(name, sentence(say(f"{name}.title", signal=signal)), blocks)
        for name, write in _SECTIONS.items()
        if (blocks := list(write(bulletin, say)))
    ]
