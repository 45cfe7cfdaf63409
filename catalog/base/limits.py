"""The sizes past which input is refused before memory is spent on it."""

from catalog.base.errors import CatalogError

MB = 2**20
_DAY_S = 86400
_LONGEST_SPAN_DAYS = 31
_ANNOTATION_MB = 64

XML_BYTES = 64 * MB
XML_DEPTH = 100  # elements within elements
ANNOTATION_BYTES = _ANNOTATION_MB * MB
CONFIG_BYTES = 1 * MB
SHEET_BYTES = 64 * MB
SHEET_CELLS = 5_000_000
SHEET_COLUMNS = 1000
SIGNALS = 4096  # in one recording
SPAN_S = _LONGEST_SPAN_DAYS * _DAY_S  # of a recording or a scoring
SHORTEST_EPOCH_S = 1
EVENTS = 1_000_000  # in one scoring


def check_span(seconds: float, what: str) -> None:
    """Refuse a time that lies too far from the start. `what` names it in the message."""
    if abs(seconds) > SPAN_S:
        raise CatalogError(
            f"{what} reaches {abs(seconds) / _DAY_S:.6g} days, "
            f"past the limit of {_LONGEST_SPAN_DAYS}; check its times, or split it."
        )


def check_annotation_bytes(size: int) -> None:
    """Refuse a recording whose annotations take too many bytes."""
    if size > ANNOTATION_BYTES:
        raise CatalogError(
            f"its annotations are past the limit of {_ANNOTATION_MB} MB; split the study."
        )


def check_event_count(count: int) -> None:
    """Refuse a scoring with too many events."""
    if count > EVENTS:
        raise CatalogError(f"it has more events than the limit of {EVENTS:,}; split the study.")
