import pytest
from hypothesis import HealthCheck, settings

from seedsearch import kernels

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(params=kernels.portable.instruction_sets())
def instruction_set(request, monkeypatch):
    """Runs a test once on each instruction set that this processor has."""
    monkeypatch.setattr(kernels, "vector", kernels.load(request.param))
    return request.param
