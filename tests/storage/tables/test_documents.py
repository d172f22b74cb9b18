from pathlib import Path

from loadfolio.storage.tables.documents import data_files


def test_what_a_desktop_leaves_in_a_folder_is_not_data(tmp_path):
    for name in ("may.csv", "Thumbs.db", "desktop.ini", ".DS_Store", "~$may.xlsx", "README.txt"):
        (tmp_path / name).write_text("x")
    assert [Path(path).name for path in data_files(str(tmp_path))] == ["may.csv"]
