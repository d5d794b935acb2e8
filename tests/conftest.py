"""Settings that hold for all tests."""

import os

from hypothesis import HealthCheck, settings

# The matrices are small, and the tests run in several processes already.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Every run draws the same examples, and none is timed.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
