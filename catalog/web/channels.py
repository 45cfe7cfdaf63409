"""The page "Channels": which channel is which muscle, for each device.

The browser names a muscle's source by the position of its channel, such as "3", or by two
positions, such as "3,4", for the difference of two channels.
"""

from collections.abc import Sequence
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from typing import Any

from flask import Blueprint, abort
from sqlalchemy.orm import Session

from catalog.base.errors import CatalogError, errors_about
from catalog.base.files import absolute, write_over
from catalog.base.text import WINDOWS_1252, decode
from catalog.ingest.config_lines import with_lines
from catalog.ingest.devices import Device, load_devices, with_evidence
from catalog.ingest.edit_config import Chosen, with_choices, with_cleaning
from catalog.ingest.muscle_lines import suggested_lines
from catalog.ingest.new_project import is_new_project
from catalog.settings.config import FILE_NAME, Config
from catalog.sleep.muscles import SITE_OF_USUAL_LABEL
from catalog.sleep.study import Channel
from catalog.store import scorings, studies
from catalog.store.database import catalog_file
from catalog.web.jobs import Json
from catalog.web.project import current_project, request_field

routes = Blueprint("channels", __name__)
_MOST_NAMES_SHOWN = 3


@routes.get("/channels")
def list_devices() -> Json:
    """List each device with its channels, and the saved and the likely source of each muscle."""
    project = current_project()
    config = project.config()
    with project.opened() as database, database.reading() as session:
        every_device = [with_evidence(session, device) for device in load_devices(session)]
        suggested_config = with_lines(config, suggested_lines(every_device, config))
        described = [
            {
                "names": device.names[:_MOST_NAMES_SHOWN],
                "studies": len(device.names),
                "start_s": _middle_of_rem_s(session, device.names[0]),
                "muscles": _muscles(device, config, suggested_config),
                "channels": [_menu_item([channel]) for channel in device.channels],
            }
            for device in every_device
        ]
        clean = {"chosen": _cleans_by_default(session, config), "saved": config.cleans}
    command = project.command("config", "--suggest", with_config=True)
    return {"devices": described, "command": command, "clean": clean}


def _cleans_by_default(session: Session, config: Config) -> bool:
    return config.cleans or is_new_project(session, config)


def _middle_of_rem_s(session: Session, name: str) -> float:
    """Where the page shows a few seconds of signal: the middle REM epoch, or else the start."""
    scoring = scorings.load_scoring(session, studies.require(session, name).id)
    rem_starts_s = [epoch.start_s for epoch in scoring.epochs if epoch.stage == "R"]
    if not rem_starts_s:
        return 0
    return max(0, rem_starts_s[len(rem_starts_s) // 2])


def _muscles(device: Device, config: Config, suggested_config: Config) -> list[Json]:
    """For each site, the source that its menu starts with, the saved one, and the likely ones."""
    saved = device.sources(config)
    # A config file that gives the device a chin is kept, even where it gives a muscle no channel.
    keeps_saved = config.path is not None and "Chin" in saved
    chosen = saved if keeps_saved else device.sources(suggested_config)
    return [
        {
            "site": site,
            "chosen": _positions(chosen.get(site, ())),
            "saved": _positions(saved.get(site, ())),
            "likely": _likely_sources(device, site, chosen.get(site, ())),
        }
        for site in SITE_OF_USUAL_LABEL.values()
    ]


def _likely_sources(device: Device, site: str, chosen: tuple[Channel, ...]) -> list[Json]:
    """The chosen source, and then those whose labels suggest the site, each of them once."""
    sources = [chosen]
    sources += [choice.channels for choice in device.choices.get(site, ())]
    return [_menu_item(source) for source in dict.fromkeys(sources) if source]


def _menu_item(source: Sequence[Channel]) -> Json:
    return {"value": _positions(source), "label": " - ".join(channel.label for channel in source)}


def _positions(source: Sequence[Channel]) -> str:
    return ",".join(str(channel.position) for channel in source)


@routes.post("/channels")
def save_choices() -> Json:
    """Write the chosen sources, and `clean`, to the config. A device goes by its first study."""
    project = current_project()
    requested = request_field("devices", dict)
    config = project.config()
    with project.opened() as database, database.reading() as session:
        every_device = load_devices(session)
        cleans = request_field("clean", bool, _cleans_by_default(session, config))
    if {device.names[0] for device in every_device} != requested.keys():
        raise CatalogError("the catalog's studies have changed; load this page again.")
    choices = [
        (device, _chosen_channels(device, requested[device.names[0]])) for device in every_device
    ]
    old_text = config.file_text if config.path else None
    new_text = with_cleaning(with_choices(old_text, choices), cleans=cleans)
    path = config.path or _new_config_path(catalog_file(project.db))
    with errors_about(path):
        write_over(path.resolve(), [_encode_like(path, new_text)])
    return {"path": str(path)}


def _new_config_path(home: Path | None) -> Path:
    """Beside the catalog, where commands in any folder find it, unless RBDtector's lies there."""
    if home is not None and not home.with_name(FILE_NAME).exists():
        return absolute(home.with_name(FILE_NAME))
    return absolute(Path(FILE_NAME))


def _chosen_channels(device: Device, positions_by_site: Any) -> Chosen:
    """Turn the browser's positions, which may be anything at all, into the device's channels."""
    by_position = {str(channel.position): channel for channel in device.channels}
    chosen = {}
    try:
        for site in SITE_OF_USUAL_LABEL.values():
            if positions_by_site.get(site):
                one_or_two = positions_by_site[site].split(",")[:2]
                chosen[site] = tuple(by_position[position] for position in one_or_two)
    except (KeyError, AttributeError):
        abort(HTTPStatus.BAD_REQUEST, "The request names no channel of that device.")
    return chosen


def _encode_like(path: Path, text: str) -> bytes:
    """Encode as UTF-8, unless the file is in a Windows code page: its comments keep their bytes."""
    with suppress(UnicodeError):
        if path.exists():
            _old_text, encoding = decode(path.read_bytes())
            if encoding == WINDOWS_1252:
                return text.encode("cp1252")
    return text.encode()
