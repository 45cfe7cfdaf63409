"""The sizes past which input is refused before memory is spent on it."""

from catalog.base.errors import CatalogError

XML_BYTES = 64 * 2**20
XML_DEPTH = 100
ANNOTATION_BYTES = 64 * 2**20
CONFIG_BYTES = 2**20
SHEET_BYTES = 64 * 2**20
SHEET_CELLS = 5_000_000
SIGNALS = 4096
SPAN_S = 31 * 86400
SHORTEST_EPOCH_S = 1
EVENTS = 1_000_000


def check_span(seconds: float, what: str) -> None:
    if abs(seconds) > SPAN_S:
        raise CatalogError(
            f"{what} reaches {abs(seconds) / 86400:.6g} days, past the limit of 31; "
            "check its times, or split it."
        )


def check_annotation_bytes(size: int) -> None:
    if size > ANNOTATION_BYTES:
        raise CatalogError("its annotations are past the limit of 64 MB; split the study.")


def check_event_count(count: int) -> None:
    if count > EVENTS:
        raise CatalogError(f"it has more events than the limit of {EVENTS:,}; split the study.")
