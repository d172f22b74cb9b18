import errno
import os
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from loadfolio.errors import InputError
from loadfolio.storage import files
from loadfolio.storage.files import create_bytes
from loadfolio.storage.writers import csv_bytes


def test_of_many_creators_exactly_one_wins(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        won = list(pool.map(lambda n: files.create_bytes(str(tmp_path / "lock"), b"%d" % n), range(32)))
    assert sum(won) == 1
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"%d" % won.index(True)]


def test_a_failed_replacement_leaves_the_old_file_and_nothing_else(tmp_path):
    files.write_bytes(str(tmp_path / "a"), b"old")
    with pytest.raises(KeyError), files.replacing(str(tmp_path / "a")) as file:
        file.write(b"half")
        raise KeyError
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_fingerprint_follows_content_and_not_time_or_place(tmp_path):
    first, second = tmp_path / "a", tmp_path / "b"
    for path in (first, second):
        path.write_bytes(b"123")
    before, stat = files.fingerprint(str(first)), first.stat()
    first.write_bytes(b"124")
    os.utime(first, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert files.fingerprint(str(second)) == before != files.fingerprint(str(first))


def test_removing_a_name_with_brackets_spares_what_it_would_match(tmp_path):
    for name in ("[ab]", "a"):
        files.write_bytes(str(tmp_path / name / "file"), b"")
    files.remove(str(tmp_path / "[ab]"))
    assert [path.name for path in tmp_path.iterdir()] == ["a"]


def test_safe_names_stay_in_their_folder_and_apart():
    names = [
        files.safe_name(text) for text in ("../x", "x", "X", "..", "", "<script>", "a/b", "a_b", "é" * 500)
    ]
    assert len({name.lower() for name in names}) == len(names)
    assert not any("/" in name or name.startswith((".", "_")) or len(name) > 100 for name in names)


def test_credentials_in_a_path_are_never_shown():
    with pytest.raises(InputError, match="AWS_") as refusal:
        files.fingerprint("s3://key:hunter2@bucket/a")
    assert "hunter2" not in str(refusal.value)


def test_formulas_in_a_csv_stay_text_and_numbers_stay_numbers():
    table = pd.DataFrame({"id": ["=1+1", "007", "@x"], "=kwh": [-1.5, 2, 3]})
    assert csv_bytes(table).decode().split() == ["id,'=kwh", "'=1+1,-1.5", "007,2.0", "'@x,3.0"]


def test_a_file_is_created_once_on_a_disk_without_hard_links(tmp_path, monkeypatch):
    def unsupported(*_):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", unsupported)
    path = str(tmp_path / "claim")
    assert [create_bytes(path, b"first"), create_bytes(path, b"second")] == [True, False]
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("claim", b"first")]
