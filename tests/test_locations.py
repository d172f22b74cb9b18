import pytest

from loadfolio.locations import is_local, redact


@pytest.mark.parametrize(
    ("path", "local"),
    [("data/a.csv", True), ("file:///data", True), ("s3://bucket/a", False), ("memory://a", False)],
)
def test_only_plain_paths_and_file_uris_are_local(path, local):
    assert is_local(path) is local


def test_logins_and_queries_are_masked():
    assert redact("https://me:p@w@host/a.csv?token=abc failed") == "https://***@host/a.csv?*** failed"
    assert redact("data/me@site/why?.csv") == "data/me@site/why?.csv"


def test_the_environments_secrets_are_masked_only_on_request(monkeypatch):
    monkeypatch.setenv("DATABASE_PASSWORD", "warehouse")
    monkeypatch.setenv("SHORT_TOKEN", "csv")
    assert redact("data/warehouse.csv") == "data/warehouse.csv"
    assert redact("data/warehouse.csv", environment=True) == "data/***.csv"
