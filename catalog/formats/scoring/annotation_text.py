"""What some systems pack into an annotation's text, beside the event's name."""

import html
import re

from catalog.base.text import parse_number
from catalog.sleep.study import Event

_ELEMENT = re.compile(r"<\w+\s[^<>]*>(?:\s*</\w+>)?")
_ATTRIBUTE = re.compile(r"""\b(\w{1,40})\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_NUMBER = r"\s*[:=]?\s*(\d{1,6}(?:[.,]\d{1,9})?)\s*"
_DURATION = re.compile(rf"(?i)\bdur(?:ation|ee|ée)?\.?{_NUMBER}s(?:ec(?:onde?)?s?)?\b\.?")
_OXIMETRY = {
    "LowestSpO2": re.compile(rf"(?i)\b(?:min|nadir)\.?{_NUMBER}%"),
    "Desaturation": re.compile(rf"(?i)\bdrop{_NUMBER}%"),
}


def as_event(text: str, start_s: float, duration_s: float) -> Event:
    name, _, channel = (part.strip() for part in text.partition("@@"))
    event = Event(name, None, channel or None, start_s, duration_s)
    return _from_element(event) if _ELEMENT.fullmatch(name) else _with_measures(event)


def _from_element(event: Event) -> Event:
    """MASS writes <Event channel="..." groupName="Hypopnea" name="..."/>."""
    fields = {key: html.unescape(a or b) for key, a, b in _ATTRIBUTE.findall(event.name)}
    name = fields.pop("groupName", "") or fields.pop("name", "")
    if not name:
        return event
    inner, channel = fields.pop("name", None), fields.pop("channel", None)
    return event._replace(
        name=name, event_name=inner or None, channel=channel or event.channel, details=fields
    )


def _with_measures(event: Event) -> Event:
    """Grass writes 'Desaturation - Dur: 20.0 sec. - Min 92.0 % - Drop 4.0 %'."""
    name, duration_s = event.name, event.duration_s
    details: dict[str, object] = {}
    if found := _DURATION.search(name):
        name, duration_s = name.replace(found[0], ""), duration_s or parse_number(found[1]) or 0
    for key, pattern in _OXIMETRY.items():
        if found := pattern.search(name):
            name, details[key] = name.replace(found[0], ""), parse_number(found[1])
    if name == event.name:
        return event
    name = " - ".join(filter(None, (part.strip(" -,;") for part in name.split(" -"))))
    return event._replace(
        name=name or event.name, duration_s=duration_s, details=details | {"Text": event.name}
    )
