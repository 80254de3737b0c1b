import os

import pytest
from hypothesis import settings

# As in a worker: idle BLAS threads would spin on the other tests' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    """Tests neither read nor fill the user's cache of compiled samplers."""
    os.environ["RNG_HARNESS_CACHE"] = str(tmp_path_factory.mktemp("cache"))
