import pytest

import ta_learn


@pytest.fixture(autouse=True)
def _not_in_ci(monkeypatch):
    monkeypatch.delenv("CI", raising=False)
    monkeypatch.delenv("TA_UPDATE", raising=False)


@pytest.fixture(scope="session")
def learn():
    """Learns with few tests, which is enough for these small systems."""
    return lambda system, **options: ta_learn.learn(system, effort=0.1, max_count=0, **options)
