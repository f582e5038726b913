import pytest

from weldon_alice import journals


@pytest.fixture(autouse=True)
def own_journals(tmp_path, monkeypatch):
    """Only her journals move. The plans stay in the usual cache, where they are quick to get."""
    monkeypatch.setattr(journals, "cache_folder", lambda: tmp_path / "cache")
