"""Keys of the law of 2015 that other keys leave without effect."""

import pytest

from tests.ftk.today import case


@pytest.mark.parametrize(
    ("key", "value", "others"),
    [
        ("ftk.locked_rate", 0.01, {}),
        ("ftk.years_locked", 2, {}),
        ("assets.bonds.emerging_currency", 1.0, {}),
        ("assets.property.debt_share", 0.4, {"ftk.regime": 2007}),
    ],
)
def test_a_key_without_effect_is_named(key, value, others):
    (note,) = case("geared-property", {key: value} | others).warnings
    assert note.startswith(f"{key} is not used")
