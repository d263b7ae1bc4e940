"""The [advice] table."""

from typing import Annotated

from pydantic import Field

from alm_sp._settings.base import Section, Share


class Wishes(Section):
    """The largest chance that each event happens at least once, from next year on."""

    cut: Share | None = None
    """Rights are cut."""
    sponsor_payment: Share | None = None
    """The sponsor makes a remedial or an emergency payment."""
    underfunding: Share | None = None
    """The funding ratio is below `solvency.minimum` at a report date."""

    @property
    def stated(self) -> dict[str, float]:
        return self.model_dump(exclude_none=True)


class AdviceTable(Section):
    """What `advise` aims for, and what it reports."""

    wishes: Wishes = Wishes()
    """Limits on risks that the board would rather state than price."""
    paths: Annotated[int, Field(ge=10, le=50_000, strict=True)] | None = None
    """Fresh paths on which the advice is reported. Default: 2,000, or fewer under a low limit on
    time or work."""
    frontier: bool = True
    """Whether to also work out what less risk would cost."""
