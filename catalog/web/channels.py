"""Which channel is which muscle, for each device."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from flask import Blueprint, abort

from catalog.base.errors import CatalogError, errors_about
from catalog.base.files import absolute, write_over
from catalog.base.text import WINDOWS, decode
from catalog.ingest.devices import Device, devices
from catalog.ingest.edit_config import Chosen, with_choices
from catalog.ingest.suggest import suggested_lines, with_lines
from catalog.sleep.muscles import USUAL_SITES
from catalog.sleep.study import Channel
from catalog.store import scorings, studies
from catalog.web.project import project, request_field

routes = Blueprint("channels", __name__)


def _option(channels: tuple[Channel, ...]) -> dict[str, str]:
    positions = ",".join(str(channel.position) for channel in channels)
    return {"value": positions, "label": " - ".join(channel.label for channel in channels)}


@routes.get("/channels")
def channels() -> dict[str, Any]:
    config, shown = project().config(), []
    with project().opened() as database, database.reading() as session:
        found = devices(session)
        suggested = with_lines(config, suggested_lines(found, config))
        for device in found:
            scoring = scorings.load_scoring(session, studies.require(session, device.names[0]).id)
            rem = [epoch.start_s for epoch in scoring.epochs if epoch.stage == "R"]
            saved, offered = device.sources(config), device.sources(suggested)
            muscles = []
            for site in USUAL_SITES.values():
                # What a config file says stays, even where it gives a muscle no channel.
                chosen = saved.get(site) if config.path and "Chin" in saved else offered.get(site)
                likely = [choice.channels for choice in device.choices.get(site, ())]
                muscles.append(
                    {
                        "site": site,
                        "chosen": _option(chosen or ())["value"],
                        "saved": _option(saved.get(site, ()))["value"],
                        "likely": list(
                            map(_option, dict.fromkeys(filter(None, [chosen, *likely])))
                        ),
                    }
                )
            shown.append(
                {
                    "names": device.names[:3],
                    "studies": len(device.names),
                    "start_s": max(0, rem[len(rem) // 2]) if rem else 0,
                    "muscles": muscles,
                    "channels": [_option((channel,)) for channel in device.channels],
                }
            )
    return {"devices": shown, "command": project().command("config", "--suggest", with_config=True)}


def _chosen(device: Device, by_site: Any) -> Chosen:
    by_position = {str(channel.position): channel for channel in device.channels}
    try:
        return {
            site: tuple(by_position[position] for position in by_site[site].split(",")[:2])
            for site in USUAL_SITES.values()
            if by_site.get(site)
        }
    except (KeyError, AttributeError):
        abort(400, "The request names no channel of that device.")


def _as_before(text: str, path: Path) -> bytes:
    """A file in some Windows code page keeps its bytes, and so its comments."""
    with suppress(UnicodeError):
        if path.exists() and decode(path.read_bytes())[1] == WINDOWS:
            return text.encode("cp1252")
    return text.encode()


@routes.post("/channels")
def save() -> dict[str, Any]:
    """The choices go by the first study of each device."""
    lab, asked = project(), request_field("devices", dict)
    with lab.opened() as database, database.reading() as session:
        found = devices(session)
    if {device.names[0] for device in found} != asked.keys():
        raise CatalogError("the catalog's studies have changed; load this page again.")
    config = lab.config()
    choices = [(device, _chosen(device, asked[device.names[0]])) for device in found]
    text = with_choices(config.file_text if config.path else None, choices)
    with errors_about(path := config.path or absolute(Path("config.ini"))):
        write_over(path.resolve(), [_as_before(text, path)])
    return {"path": str(path)}
