import pytest

from qlib.teach import start
from qlib.teach.files import lessons


def test_edits_are_kept_and_named_and_missing_lessons_come_back(tmp_path, capsys):
    folder = tmp_path / "my course" / "é"
    start.main([str(folder), "--copy-only"])
    assert {p.name: p.read_bytes() for p in folder.iterdir()} == {
        p.name: p.read_bytes() for p in lessons()
    }
    edited, deleted = (folder / lesson.name for lesson in lessons()[:2])
    edited.write_text("my answers")
    deleted.unlink()
    capsys.readouterr()

    start.main(["--copy-only", str(folder)])
    assert edited.read_text() == "my answers"
    assert deleted.read_bytes() == lessons()[1].read_bytes()
    report = capsys.readouterr().out
    assert f"1 copied, {len(lessons()) - 2} already there, 1 kept" in report
    assert f"Kept your {edited.name}" in report


@pytest.mark.parametrize(
    ("arguments", "folder", "options"),
    [
        ("", "queueing-course", ""),
        ("--port 9999", "queueing-course", "--port 9999"),
        ("here --port 9999 --no-browser", "here", "--port 9999 --no-browser"),
        ("here a.ipynb", "here", "a.ipynb"),
    ],
)
def test_other_options_go_to_jupyter(tmp_path, monkeypatch, arguments, folder, options):
    opened = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(start, "_open_lab", lambda *given: opened.append(given))
    start.main(arguments.split())
    assert opened == [(tmp_path.resolve() / folder, options.split())]


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(SystemExit, match="is a file"):
        start.main([str(tmp_path / "notes"), "--copy-only"])
    with pytest.raises(SystemExit, match="Cannot use"):
        start.main([str(tmp_path / "notes" / "inside"), "--copy-only"])
