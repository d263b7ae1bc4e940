"""Which of an instance's limits a policy runs into, and how often."""

from alm_sp._arrays import Flags
from alm_sp._rules.mandate_breaches import NOTICEABLE
from alm_sp._rules.sponsor import TOLERANCE
from alm_sp._simulation.entry import Entry

_NEAR = 10 * TOLERANCE


def at_limits(entry: Entry) -> dict[str, Flags]:
    """By a limit's dotted key: where the decisions for the coming year stand on it or beyond."""
    # A weight of none or of all is nobody's choice of limit, and is left out.
    uses = [u for u in entry.limit_uses() if not (u.key.endswith("_weight") and u.limit in (0, 1))]
    found = {use.key: use.binds | use.outside for use in uses}
    world = entry.state.world
    if world.settings.simulation.contribution_limits and not world.fund.closed:
        rules = world.settings.contribution
        found["contribution.min_rate"] = entry.rate <= rules.min_rate + _NEAR
        found["contribution.max_rate"] = entry.rate >= rules.max_rate - _NEAR
    return {key: flags & entry.year.going_on for key, flags in found.items()}


def breached(entry: Entry) -> dict[str, Flags]:
    """By a limit's dotted key: where it gave way, as no trade could keep it."""
    found = {key: amounts > 0 for key, amounts in entry.breaches.items()}
    if rules := entry.state.world.settings.hedge:
        # Also where the bonds of the shortest mix hedge too much, which carries no charge.
        too_high = entry.hedge_ratio > rules.max_ratio + NOTICEABLE
        found["hedge.max_ratio"] |= too_high & entry.year.going_on
    return found
