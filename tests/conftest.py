import io
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from daemon.logs import configure_logs

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already use every core


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"no data in {DATA}")
    return DATA


@pytest.fixture(autouse=True)
def new_logs():
    """Call it for what has been logged since the last call."""
    configure_logs(stream := io.StringIO())

    def take():
        text = stream.getvalue()
        stream.truncate(stream.seek(0))
        return text

    return take
