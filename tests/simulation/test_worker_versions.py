"""A cluster on this machine whose worker has other code."""

import shutil

import pytest

import alm_sp as alm
from alm_sp._simulation import code_version
from tests.support import ROOT

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def simulate_with(client, changes):
    """`changes` go into the worker's record of its code. None is a release that keeps none."""

    def install():
        from alm_sp._simulation import workers

        workers.CODE = code_version.code_versions() | (changes or {})
        if changes is None:
            del workers.CODE

    client.submit(install, pure=False).result()
    policies = {"fixed": alm.FixedMix()}
    return alm.simulate(None, policies, paths=2, years=1, scheduler=client.scheduler.address)


@pytest.mark.parametrize("changes", [None, {"alm_sp": "other"}])
def test_a_worker_with_other_code_is_refused(client, changes):
    with pytest.raises(alm.InputError, match=r"worker at tcp://127.0.0.1:\d+ has another version"):
        simulate_with(client, changes)


def test_a_worker_that_joins_later_is_refused_too(client, monkeypatch):
    monkeypatch.setattr(distributed.Client, "run", lambda *_, **__: {})
    with pytest.raises(alm.InputError, match=r"joined the cluster has another version"):
        simulate_with(client, {"alm_sp": "other"})


def test_another_library_is_named(client):
    assert simulate_with(client, {}).warnings == []
    assert "A worker has numpy 1.0, and not" in simulate_with(client, {"numpy": "1.0"}).warnings[0]


def test_the_digest_follows_the_code_and_not_its_place_or_line_ends(tmp_path, monkeypatch):
    ours = code_version.code_versions()
    copy = shutil.copytree(ROOT / "alm_sp", tmp_path / "copy", ignore=lambda *_: ["__pycache__"])
    monkeypatch.setattr(code_version, "__file__", str(copy / "_simulation" / "code_version.py"))
    books = copy / "_simulation" / "books.py"
    books.write_text(books.read_text("utf-8"), "utf-8", newline="\r\n")
    assert code_version.code_versions() == ours
    books.write_bytes(books.read_bytes().replace(b" + ", b" - ", 1))
    assert code_version.code_versions() != ours
