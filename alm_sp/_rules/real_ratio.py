"""The real funding ratio that a fund reports: Pensioenwet art. 133b and Regeling art. 7."""

from alm_sp._arrays import Floats
from alm_sp._settings.root import Settings

# Besluit art. 15(2). A fund's own threshold for indexation does not move the legal measure.
_THRESHOLD = 1.1


def reports_real_ratio(settings: Settings) -> bool:
    return settings.ftk is not None and settings.ftk.regime == "2015"


def real_ratio(policy_ratio: Floats, indexation_cost: Floats) -> Floats:
    """The policy funding ratio, over the one from which the law's least price inflation may be
    granted in every year. That costs `indexation_cost` per euro of liabilities."""
    return policy_ratio / (_THRESHOLD + indexation_cost)
