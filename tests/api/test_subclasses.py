import pytest

import alm_sp as alm
from tests.support import ROOT

CLASSES = {
    "cushion": "CushionStudy",
    "mismatch": "MismatchStudy",
    "mixes": "MixStudy",
    "plan": "Plan",
    "solvency": "SolvencyStudy",
    "study": "Study",
    "tree": "Tree",
    "trust": "TrustStudy",
}


@pytest.mark.parametrize(("kind", "name"), CLASSES.items())
def test_a_subclass_does_not_change_what_is_loaded(kind, name):
    public = getattr(alm, name)

    class Inherits(public):
        pass

    type("Repeats", (Inherits,), {"kind": kind})
    assert type(alm.load_result(ROOT / "tests" / "stored" / "version-1" / kind)) is public
