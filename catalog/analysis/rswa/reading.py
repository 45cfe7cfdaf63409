"""Reading a study's REM and muscles as an export would have them, for any rule of RSWA."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from catalog.analysis.base import Study, check_stages
from catalog.analysis.rswa.measures import SITE_TITLES
from catalog.analysis.rswa.signals import RemSignals, read_rem
from catalog.analysis.rswa.timeline import Timeline
from catalog.base.errors import CatalogError
from catalog.base.files import SourceFile
from catalog.base.outcomes import Note
from catalog.export.emg_checks import check_steps
from catalog.export.sleep_profile import profile_lines
from catalog.formats.edf.header import read_header
from catalog.formats.edf.samples import Samples
from catalog.formats.rbdtector.inputs import Span
from catalog.montage.digital import fit_ranges
from catalog.montage.grid import Grid, plan_grid
from catalog.montage.tracks import muscle_tracks
from catalog.settings.config import Config

SNORING_LEFT_OUT = Note(
    "Epochs that the config writes as SNORE are left out for the chin; see [snore_map]",
    level="warning",
    code="snore_epochs_left_out",
)


class Staging(NamedTuple):
    """A study's hypnogram as it is exported, in seconds from the start of the `grid`."""

    grid: Grid
    profile: Sequence[Span]


def read_staging(study: Study, config: Config, notes: list[Note]) -> Staging:
    """Return the epochs that a rule scores by, or refuse a study whose stages are not known."""
    recording, scoring = study.entry.recording, study.scoring
    if not scoring.epochs:
        raise CatalogError("it has no sleep stages, and so no REM; ingest it with its scoring.")
    check_stages(study)
    grid = plan_grid(recording, scoring)
    # With a [snore_map] there is a second profile, in which some epochs are called SNORE, and
    # RBDtector reads that one.
    profiles = profile_lines(recording, scoring, grid, config, notes)
    return Staging(grid, list(profiles.values())[-1])


def is_snoring(epoch: Span) -> bool:
    """Return whether an epoch is REM that is left out for the chin."""
    return epoch.text.upper() == "SNORE"


def read_muscles(
    study: Study,
    config: Config,
    grid: Grid,
    timeline: Timeline,
    notes: list[Note],
    *,
    sites: Collection[str] = tuple(SITE_TITLES),
    context_s: int = 0,
) -> RemSignals:
    """Read the REM of those of these muscles that a study has, with `context_s` on either side."""
    recording = study.entry.recording
    with SourceFile(recording.path) as file:
        file.confirm_if_touched(recording.fingerprint)
        header = read_header(file)
        planned = muscle_tracks(header, config, notes)
        found = [site for site in sites if site in planned]
        samples = Samples(file, header, recording.segments)
        fitted = fit_ranges(samples, [planned[site] for site in found], grid, notes)
        check_steps(fitted, notes)
        tracks = dict(zip(found, fitted, strict=True))
        signals = read_rem(samples, tracks, grid, timeline, context_s)
        file.confirm_not_written_to()
    return signals


def bearing_on_scores(export_notes: Iterable[Note]) -> list[Note]:
    """Return the warnings among an export's notes. A rule has its own words for missing limbs."""
    return [note for note in export_notes if note.level != "note" and note.code != "limbs_missing"]
