"""An evaluation in plain sentences, for the page and the terminal alike."""

from collections.abc import Iterator

from paxwave.trial.findings import MEASURES, Evaluation, Finding
from paxwave.trial.paired import FEWEST_PAIRS

VERDICTS = {"better": "Better", "worse": "Worse", "unclear": "No clear change", "not measured": "Not measured"}
WHOLE_WEEK_DAYS, MOSTLY, MUCH, HARDLY = 7, 0.9, 0.1, 0.02


def signed(value: float, places: int = 1) -> str:
    return f"{value:+,.{places}f}".replace("-", "\N{MINUS SIGN}") if round(value, places) else "0"


def level(finding: Finding, value: float | None) -> str:
    return "" if value is None else f"{value:,.1f}{'%' if finding.unit == '%' else ' s'}"


def change_and_range(finding: Finding) -> tuple[str, str]:
    """A share changes by points, and a time by seconds."""
    if finding.change is None or finding.interval is None:
        return "", ""
    change = f"{signed(finding.change)} {'points' if finding.unit == '%' else 's'}"
    if finding.unit != "%" and finding.change_percent is not None:
        change += f" ({signed(finding.change_percent, 0)}%)"
    return change, " to ".join(map(signed, finding.interval))


def more_days(finding: Finding) -> str:
    if finding.verdict != "unclear":
        return ""
    if finding.more_days == 0:
        return f"Any change is under {_sought(finding)}"
    return "More days will not settle it" if finding.more_days is None else f"Needs {_days(finding.more_days, 'more ')}"


def headline(evaluation: Evaluation) -> str:
    delay = evaluation.measures["person_delay"]
    if delay.verdict == "not measured":
        return "The trial is too short to show anything yet."
    if delay.verdict == "unclear":
        return "The trial has not shown that Paxwave changes the delay for people on this street."
    size = f"{abs(delay.change or 0):.1f} s" if delay.change_percent is None else f"{abs(delay.change_percent):.0f}%"
    way = "less" if delay.verdict == "better" else "more"
    return f"With Paxwave on, people lost an estimated {size} {way} time on this street."


def explanation(evaluation: Evaluation) -> Iterator[str]:
    delay = evaluation.measures["person_delay"]
    if delay.verdict == "not measured":
        yield f"It needs at least {FEWEST_PAIRS} pairs of blocks, and has {delay.pairs}."
    if delay.interval_percent:
        ends = (f"{abs(end):.0f}% {'less' if end < 0 else 'more'}" for end in delay.interval_percent)
        yield f"The true change is likely to be between {' and '.join(ends)}."
    if delay.verdict in ("better", "worse") and (hours := evaluation.person_hours_a_day):
        yield f"That is about {abs(hours):,.0f} hours of people's time in the trial's hours of each day."
    for verdict in ("better", "worse"):
        others = (name for name, each in evaluation.measures.items() if each.verdict == verdict)
        if titles := [MEASURES[name].title.lower() for name in others if name != "person_delay"]:
            yield f"Clearly {verdict}: {', '.join(titles)}."
    if delay.verdict == "unclear" and delay.more_days:
        yield f"About {_days(delay.more_days, 'more ')} should show whether it changes by {_sought(delay)} or more."
    elif delay.verdict == "unclear" and delay.more_days is None:
        yield "A longer trial is unlikely to settle it."
    elif delay.verdict == "unclear":
        yield f"Any change is under {_sought(delay)}, and more days would hardly narrow that."
    elif delay.verdict != "not measured":
        yield "No more days are needed to show that the delay changes."


def cautions(evaluation: Evaluation) -> Iterator[str]:
    on, off = evaluation.driven_share_on, evaluation.driven_share_off
    if on is not None and on < MOSTLY:
        yield (
            f"Paxwave drove the signals for only {on:.0%} of the on time. The rest still counts as on, "
            "so the figures show the street as it was really run."
        )
    if off is not None and off > HARDLY:
        yield f"The signals were commanded for {off:.0%} of the off time, which still counts as off."
    if evaluation.overloaded_share > MUCH:
        yield (
            f"{evaluation.overloaded_share:.0%} of the cars' delay was in queues that never cleared. Detectors cannot "
            "show how long those are, so the range is wider."
        )
    if round(evaluation.days) < WHOLE_WEEK_DAYS:
        yield "The trial covers fewer than seven days, so other days may differ."


def _sought(finding: Finding) -> str:
    sought = finding.sought or 0
    return f"{sought:.1f} points" if finding.unit == "%" or not finding.off else f"{sought / finding.off:.0%}"


def _days(count: int, more: str = "") -> str:
    return f"{count} {more}day{'s' * (count != 1)}"
