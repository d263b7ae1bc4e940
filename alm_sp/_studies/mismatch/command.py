"""`alm-sp mismatch`."""

from alm_sp._cli import common

EXAMPLES = common.examples(
    "mismatch instances/ponds-quix.toml",
    'mismatch fund.toml --set "mismatch.mixes.bold={equity=0.7, bonds=0.3}"',
)


def command(
    instance: common.InstanceFile,
    out: common.Out = common.RESULTS,
    assignments: common.Set = None,
    excel: common.Excel = False,
) -> None:
    """Weigh excess return against mismatch risk, and size the margin."""
    from alm_sp._studies.mismatch.result import mismatch

    common.check_writable(out)
    with common.progress("Measuring mismatch risk"):
        study = mismatch(common.load_instance(instance, assignments))
    common.finish(study, out, excel)
