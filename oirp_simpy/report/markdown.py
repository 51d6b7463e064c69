"""Tables for the pages that the study and the benchmarks write."""

from collections.abc import Iterable, Sequence


def table(head: Sequence[str], rows: Iterable[Sequence[object]], sides: str | None = None) -> str:
    """`sides` has an `l` or an `r` for each column. By default only the first is aligned left."""
    rule = ["---:" if side == "r" else "---" for side in sides or "l".ljust(len(head), "r")]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (head, rule, *rows))
