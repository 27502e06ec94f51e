"""What the tests of sweeps and of `cotram test` share."""

import time

import pytest
from cotram.scenarios.cases import crew
from cotram.scenarios.cases.pool import Pool
from support.small_fmus import probe


def probe_scenario(folder, more="", name="study"):
    """y is gain * 1 + bias, in mm, and must stay below 5 mm."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "p.fmu").write_bytes(probe(y="mm").read_bytes())
    (folder / f"{name}.toml").write_text(
        f"""system = "p.fmu"
[run]
stop = 1
step = 0.1
[parameters]
u = 1
[[require]]
name = "Stays low"
signal = "y"
below = "5 mm"
{more}""",
        encoding="utf-8",
    )
    return folder / f"{name}.toml"


class _KeptPool(Pool):
    def close(self):
        pass


@pytest.fixture(scope="module")
def warm_workers():
    """Sweeps in this process share their workers, whose start takes far longer than the probe's cases."""
    pool = _KeptPool()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(crew, "Pool", lambda: pool)
        yield pool
    Pool.close(pool)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found
