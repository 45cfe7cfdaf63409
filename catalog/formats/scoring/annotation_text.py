"""What some systems pack into an annotation's text, beside the event's name."""

import html
import re

from catalog.base.text import parse_number
from catalog.sleep.study import Event

_ELEMENT = re.compile(r"<\w+\s[^<>]*>(?:\s*</\w+>)?")
_ATTRIBUTE = re.compile(r"""\b(\w{1,40})\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_NUMBER = r"\s*[:=]?\s*(?P<number>\d{1,6}(?:[.,]\d{1,9})?)\s*"
_DURATION = re.compile(rf"(?i)\bdur(?:ation|ee|ée)?\.?{_NUMBER}s(?:ec(?:onde?)?s?)?\b\.?")
_OXIMETRY = {  # under the keys that Compumedics gives these details
    "LowestSpO2": re.compile(rf"(?i)\b(?:min|nadir)\.?{_NUMBER}%"),
    "Desaturation": re.compile(rf"(?i)\bdrop{_NUMBER}%"),
}


def as_event(text: str, start_s: float, duration_s: float) -> Event:
    """Return an annotation as an event, with any channel and measures taken out of its text."""
    name, _, channel = text.partition("@@")  # EDF+'s way to name a channel
    event = Event(name.strip(), None, channel.strip() or None, start_s, duration_s)
    if _ELEMENT.fullmatch(event.name):
        return _from_element(event)
    return _with_measures(event)


def _from_element(event: Event) -> Event:
    """Read a name as MASS writes it: <Event channel="..." groupName="Hypopnea" name="..."/>."""
    attributes = {
        key: html.unescape(double_quoted or single_quoted)
        for key, double_quoted, single_quoted in _ATTRIBUTE.findall(event.name)
    }
    group = attributes.pop("groupName", "")
    name = attributes.pop("name", "")
    channel = attributes.pop("channel", "") or event.channel
    if group:
        return event._replace(
            name=group, event_name=name or None, channel=channel, details=attributes
        )
    if name:
        return event._replace(name=name, channel=channel, details=attributes)
    return event


def _with_measures(event: Event) -> Event:
    """Read a name as Grass writes it: 'Desaturation - Dur: 20.0 sec. - Min 92.0 % - Drop 4.0 %'."""
    name = event.name
    duration_s = event.duration_s
    details: dict[str, object] = {}
    if match := _DURATION.search(name):
        name = name.replace(match.group(), "")
        if not duration_s:
            duration_s = parse_number(match["number"]) or 0
    for key, pattern in _OXIMETRY.items():
        if match := pattern.search(name):
            name = name.replace(match.group(), "")
            details[key] = parse_number(match["number"])
    if name == event.name:
        return event
    details["Text"] = event.name
    name = _without_stray_dashes(name) or event.name
    return event._replace(name=name, duration_s=duration_s, details=details)


def _without_stray_dashes(name: str) -> str:
    pieces = [piece.strip(" -,;") for piece in name.split(" -")]
    return " - ".join(piece for piece in pieces if piece)
