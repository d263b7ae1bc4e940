"""The rules of one report date, applied to what a policy asked for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm_sp._arrays import Flags, Floats, per_euro
from alm_sp._rules import recovery, sponsor
from alm_sp._rules.giving_back import refund_allowed, refund_threshold, surplus_is_free
from alm_sp._rules.indexation_limits import indexation_limits, prudent_ratio
from alm_sp._rules.recovery_plan import cut_due
from alm_sp._rules.restoration import Measurement, is_real_shortfall
from alm_sp._rules.sponsor import TOLERANCE, is_above, is_below, shortfall
from alm_sp._settings.ftk_defaults import ftk_of
from alm_sp._settings.root import Settings
from alm_sp._simulation.position import Position
from alm_sp._simulation.request import Request
from alm_sp._simulation.state import Clocks, cover


@dataclass(frozen=True, eq=False)
class Settlement:
    """What was done at a report date. Every array is (paths,).

    Attributes
    ----------
    position : after the board's decisions, before any payment or forced cut
    liabilities : after that cut
    cut : value of the rights that were cut, by the board or by the rules
    measurement : this date on the short-term clock
    in_recovery : where the policy funding ratio is below the required one
    remedied : where a remedial contribution or a cut restored the minimum
    overruled : where each kind of decision was not carried out as asked
    """

    position: Position
    liabilities: Floats
    cut: Floats
    underfunded: Flags
    measurement: Measurement
    in_recovery: Flags
    overfunded: Flags
    remedied: Flags
    sponsor_paid: Flags
    remedial: Floats
    emergency: Floats
    refund: Floats
    overruled: dict[str, Flags]

    @cached_property
    def assets(self) -> Floats:
        """What there is to invest."""
        return self.position.assets + self.remedial + self.emergency - self.refund

    @cached_property
    def reserve_shortage(self) -> Flags:
        return is_below(self.assets, self.position.state.ftk.required_ratio, self.liabilities)

    @cached_property
    def events(self) -> dict[str, Flags]:
        """What a board fears, by the name of its measure."""
        before, state = self.position, self.position.state
        minimum = state.world.settings.solvency.minimum
        return {
            "below_minimum": is_below(before.assets, minimum, before.liabilities),
            "sponsor_pays": self.sponsor_paid,
            "rights_cut": self.cut > TOLERANCE * state.liabilities_indexed,
        }

    @property
    def recovering(self) -> Flags:
        return self.underfunded & ~self.remedied

    @property
    def clocks(self) -> Clocks:
        """As the next date finds them."""
        before, clocks = self.position, self.position.state.clocks
        real = is_real_shortfall(self.measurement.settings, before.assets, before.liabilities)
        return Clocks(
            self.measurement.next_clock(self.remedied, real),
            sponsor.next_overfunded_clock(clocks.years_overfunded, self.overfunded),
            recovery.dates_running(clocks.years_in_shortage, self.reserve_shortage),
            cover(self.assets, self.liabilities),
        )

    def rights(self) -> Floats:
        """The expected benefits (paths, years). A forced cut starts with next year's."""
        rights, before = self.position.rights(), self.position.liabilities
        if (self.liabilities < before).any():
            rights[:, 1:] *= 1 - per_euro(before - self.liabilities, before)[:, np.newaxis]
        return rights


def settle(opening: Position, request: Request, least_rights: Floats) -> Settlement:
    """Index, then let the sponsor pay or receive, or else cut, in the order of the model.

    `least_rights` is the value down to which indexation may be taken back.
    """
    state = opening.state
    settings, rules = state.world.settings, state.world.settings.solvency
    share = np.clip(request.indexation, 0, 1)
    asked = opening.indexed(share, np.clip(request.catch_up, 0, 1))
    indexed, refunding = _index_before_refund(opening, asked, request.refund)
    indexed = _within_indexation_limits(opening, indexed, np.maximum(share, refunding))
    position, cut = _cut_as_asked(indexed, request.cut, least_rights)
    assets, liabilities = position.assets, position.liabilities

    # On the boundary the board may call the fund underfunded, as the model may.
    invited = (request.remedial > 0) & ~is_above(assets, rules.minimum, liabilities)
    underfunded = is_below(assets, rules.minimum, liabilities) | (invited & settings.fund.sponsor)
    date = state._measurement(underfunded)
    due = date.due
    paid = (due | invited) & settings.fund.sponsor
    below_floor = is_below(assets, rules.floor, liabilities) & ~paid & settings.fund.sponsor
    least, most = (shortfall(assets, r, liabilities) for r in (rules.minimum, rules.ceiling))
    remedial = np.clip(request.remedial, least, most) * paid
    forced = due & cuts_restore_minimum(settings)
    in_recovery = recovery.needs_plan(state.ftk, state.policy_funding_ratio)
    forced_cut = cut_due(date, state.ftk, in_recovery, assets, liabilities)
    forced_cut *= settings.simulation.cuts != "never"
    overfunded, refund = _refund(position, refunding)

    margin = 10 * TOLERANCE * state.liabilities_indexed
    wanted = opening.indexed(request.indexation, request.catch_up).liabilities
    return Settlement(
        position=position,
        liabilities=liabilities - forced_cut,
        cut=cut + forced_cut,
        underfunded=underfunded,
        measurement=date,
        in_recovery=in_recovery,
        overfunded=overfunded,
        remedied=paid | forced,
        sponsor_paid=paid | below_floor,
        remedial=remedial,
        emergency=shortfall(assets, rules.floor, liabilities) * below_floor,
        refund=refund,
        overruled={
            "indexation": abs(indexed.liabilities - wanted) > margin,
            "cut": abs(liabilities - indexed.liabilities * (1 - request.cut)) > margin,
            "remedial": request.remedial > remedial + margin,
            "refund": request.refund & (refund == 0),
        },
    )


def cuts_restore_minimum(settings: Settings) -> bool:
    allowed = settings.simulation.cuts != "never" and settings.solvency.minimum > 0
    return allowed and not settings.fund.sponsor


def _index_before_refund(
    opening: Position, position: Position, asked: Flags
) -> tuple[Position, Flags]:
    """Where a refund is due or asked for, the surplus goes to the members' arrears first."""
    state, settings = opening.state, opening.state.world.settings
    if settings.restitution is None:
        return position, np.zeros(len(asked), bool)
    threshold = refund_threshold(settings, state.ftk)
    above = is_above(position.assets, threshold, position.liabilities)
    refunding = sponsor.restitution_due(settings.restitution, state.clocks.years_overfunded, above)
    refunding |= asked & above
    refunding &= surplus_is_free(ftk_of(settings), state.ftk, state.policy_funding_ratio)
    full = opening.indexed(1.0, 1.0)
    distance = position.distance_to_ratio(full, threshold)
    return position.towards(full, np.where(refunding, distance, 0.0)), refunding


def _within_indexation_limits(opening: Position, position: Position, share: Floats) -> Position:
    """Give less, where the law caps the growth of the rights or prudence protects a ratio.

    `share` is the part of this year's target that was asked for. The law's room for that part is
    none for arrears, and catching up gives way first.
    """
    state = opening.state
    settings, ftk = state.world.settings, ftk_of(state.world.settings)
    fallbacks = [opening]
    if ftk.limits_indexation:
        target = state.indexation_target
        regular, catch_up = indexation_limits(ftk, state.ftk, state.policy_funding_ratio, target)
        growth = per_euro(position.liabilities - state.liabilities, state.liabilities)
        asked = np.minimum(growth, share * target)
        arrears = np.minimum(state.arrears * (1 + target), catch_up)
        this_year = opening.indexed(per_euro(np.minimum(asked, regular), target), 0.0)
        full = opening.indexed(1.0, 1.0)
        extra = np.minimum(growth - asked, arrears) * (position.topped_up > 0) * state.liabilities
        position = this_year.towards(
            full, per_euro(extra, full.liabilities - this_year.liabilities)
        )
        fallbacks.insert(0, this_year)
    ratio = prudent_ratio(settings, state.ftk, state.policy_funding_ratio)
    for less in fallbacks:
        imprudent = is_below(position.assets, ratio, position.liabilities) & (ratio > 0)
        if imprudent.any():
            back = position.distance_to_ratio(less, ratio)
            hopeless = less.assets <= ratio * less.liabilities
            position = position.towards(less, np.where(hopeless, 1.0, back) * imprudent)
    return position


def _cut_as_asked(position: Position, cut: Floats, least_rights: Floats) -> tuple[Position, Floats]:
    """The position after the cut that is allowed, and the value cut beyond `least_rights`."""
    if not cut.any():
        return position, np.zeros(len(cut))
    spare = np.maximum(position.liabilities - least_rights, 0)
    if position.state.world.settings.simulation.cuts == "allowed":
        allowed = np.minimum(cut, 1)
    else:
        allowed = np.clip(cut, 0, per_euro(spare, position.liabilities))
    return position.scaled(1 - allowed), np.maximum(allowed * position.liabilities - spare, 0)


def _refund(position: Position, refunding: Flags) -> tuple[Flags, Floats]:
    """Where the fund is overfunded, and what it pays back."""
    state, settings = position.state, position.state.world.settings
    if settings.restitution is None:
        return refunding, np.zeros(len(state))
    assets, liabilities = position.assets, position.liabilities
    overfunded = is_above(assets, refund_threshold(settings, state.ftk), liabilities)
    allowed = refund_allowed(
        settings,
        state.ftk,
        state.policy_funding_ratio,
        assets=assets,
        liabilities=liabilities,
        indexed=state.liabilities_indexed,
    )
    return overfunded, allowed * (refunding & overfunded)
