import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from mindgate.sim.cache import cached


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("MINDGATE_CACHE", str(tmp_path))


def test_runs_at_once_build_once_and_see_it_whole():
    builds = []

    def make(folder):
        builds.append(folder)
        (folder / "model").write_text("half")
        time.sleep(0.2)
        (folder / "model").write_text("whole")

    with ThreadPoolExecutor(4) as pool:
        seen = list(pool.map(lambda _: (cached("key", make) / "model").read_text(), range(4)))
    assert (seen, len(builds)) == (["whole"] * 4, 1)


def test_an_interrupted_build_leaves_nothing_behind():
    def interrupted(folder):
        (folder / "half").touch()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached("key", interrupted)
    assert list(cached("key", lambda folder: None).iterdir()) == []
