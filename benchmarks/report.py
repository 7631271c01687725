"""Figures as rows of a Markdown table."""

from benchmarks.measuring import Cost

Row = dict[str, str]  # by column; the first names the work, and the last is the verdict
MET = "met"
NO_FIGURE = "–"


def comparison(work: str, ours: Cost, peer: str, theirs: Cost | None, target: float) -> Row:
    """qlib must be `target` times as fast as `peer`. A missing peer has no cost."""
    return {
        "Work": work,
        "qlib": _cost(ours),
        "Peer": peer,
        "Peer's cost": _cost(theirs) if theirs else NO_FIGURE,
        "Times as fast": ratio(theirs.seconds / ours.seconds) if theirs else NO_FIGURE,
        "Target": f"{target:g}",
        "Verdict": verdict({f"{target:g} times {peer}": theirs.seconds >= target * ours.seconds})
        if theirs
        else f"**not measured**: {peer} is missing",
    }


def verdict(targets: dict[str, bool]) -> str:
    """`targets` says of each target whether it was met."""
    missed = [target for target, met in targets.items() if not met]
    return f"**missed**: {'; '.join(missed)}" if missed else MET


def duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.1f} s"
    return f"{1000 * seconds:.{1 if seconds < 0.01 else 0}f} ms"


def size(megabytes: float) -> str:
    return f"{megabytes:,.0f} MB"


def ratio(times: float) -> str:
    return f"{times:.{1 if times < 100 else 0}f}"


def table(rows: list[Row]) -> str:
    if not rows:
        return "No figures."
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(list(row.values()) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _cost(cost: Cost) -> str:
    return f"{duration(cost.seconds)}, {size(cost.megabytes)}"
