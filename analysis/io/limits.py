"""The most that the readers accept. Each limit is checked before the work that it bounds."""

from analysis.errors import InputError

TEXT_BYTES = 4_000_000_000
JSON_BYTES = 1_000_000_000
WORKBOOK_BYTES = 2_000_000_000
WORKBOOK_CELLS = 50_000_000
LINE_BYTES = 16_000_000
ROWS = 10_000_000
COLUMNS = 250_000
CELLS = 400_000_000
MATRIX_STIMULI = 20_000
ZIP_ENTRIES = 200_000
ZIP_BYTES = 100_000_000_000
ZIP_RATIO = 100
# Digital silence packs a thousandfold, so a small archive is not held to the ratio.
ZIP_RATIO_FROM_BYTES = 500_000_000


def check_limit(name: str, found: int, limit: int, unit: str) -> None:
    """Refuse a file that has more than ``limit`` of something."""
    if found > limit:
        raise InputError(
            f"{name} is too large: it has {found:,} {unit} or more, and the limit is {limit:,}."
        )


def check_expansion(name: str, unpacked_bytes: int, packed_bytes: int) -> None:
    """Refuse an archive that grows more than any audio or table would."""
    if unpacked_bytes > max(ZIP_RATIO_FROM_BYTES, ZIP_RATIO * packed_bytes):
        raise InputError(
            f"{name} would unpack from {packed_bytes:,} to {unpacked_bytes:,} bytes, and the "
            f"limit is {ZIP_RATIO} times. Pack it again without compression."
        )
