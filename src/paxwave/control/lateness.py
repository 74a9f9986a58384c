"""How much more a late bus counts."""

from paxwave.corridor.settings import Lateness


def lateness_factor(lateness_s: float, rule: Lateness) -> float:
    """The 1 + delta of the pairwise method's eq. 2a. A bus that is on time or early counts once."""
    if rule.rule == "none":
        return 1.0
    if rule.rule == "threshold":
        return 1 + rule.delta * (lateness_s >= rule.late_s)
    return 1 + rule.delta * min(max(lateness_s / rule.late_s, 0.0), 1.0)
