import re

import pytest

from qlib.teach.files import CommandError
from qlib.teach.roster import distinct, file_stem, read_roster

STUDENTS = ["007", "s2041", "Zoë"]
TABLE = 'Name,Student ID,Mark\n"Bond, J",007,1\nAda,s2041,2\nZoë,Zoë,3\n'


@pytest.fixture
def read(tmp_path):
    def run(content, column=None, encoding=None, note=print):
        path = tmp_path / "class.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_roster(path, column, encoding, note)

    return run


@pytest.mark.parametrize(
    "content",
    [
        "007\ns2041\nZoë",
        "\ufeff007\r\n\r\n s2041\xa0\r\nZoe\u0308\r\n",
        "007\rs2041\rZoë\r",
        "007\ns2041\nZoë\n".encode("utf-16"),
        "007\ns2041\nZoë\n".encode("utf-32"),
        "Student number\n'007\ns2041\nZoë\n",
        'Class of 2030,,\n,,\nID,,\n="007",,\n"s2041",,\nZoë,,\n,,\n',
        TABLE,
        f"Queueing theory\n\n{TABLE}",
        "Name;Roll No.;Mark\nBond, J;007;1,5\nAda;s2041;2,5\nZ;Zoë;3,5\n",
        "sep=;\nName;ID\nBond, J;007\nAda;s2041\nZ;Zoë\n",
        "Name\tUsername\nBond, J\t007\nAda\ts2041\nZ\tZoë\n".encode("utf-16"),
        'ID,Address\n007,"1 High St\nLeeds"\ns2041,\nZoë,\n',
    ],
)
def test_lists_and_exports_give_the_same_students(read, content):
    assert read(content) == STUDENTS


def test_a_column_or_an_encoding_can_be_named(read):
    assert read(TABLE, column="2") == STUDENTS
    assert read(TABLE, column="name") == ["Bond, J", "Ada", "Zoë"]
    assert read("a,007\nb,s2041\n", column="2") == STUDENTS[:2]
    assert read(TABLE.encode("cp1252"), encoding="cp1252") == STUDENTS


def test_whatever_is_left_out_is_reported(read):
    notes = []
    identifiers = read("Name,ID\nAda,s1\nBo,\nAda,S1\n", note=notes.append)
    assert distinct(identifiers, notes.append) == ["s1"]
    assert re.search("under 'ID'.*Line 3.*no identifier.*'S1' is listed again", " ".join(notes))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("\n\n", {}, "is empty"),
        ("ID\n", {}, "no identifiers"),
        ("Ada,007\nBo,008\n", {}, "several columns.*--column"),
        ("ID,Username\n1,ada\n", {}, "several columns"),
        (TABLE, {"column": "Email"}, "no single column 'Email'.*'Student ID'"),
        (TABLE, {"column": "0"}, "count from 1"),
        (TABLE.encode("cp1252"), {}, "Line 4.*--encoding"),
        ("007\n".encode("utf-16-le"), {}, "--encoding"),
        (TABLE, {"encoding": "klingon"}, "no encoding called"),
        (b"PK\x03\x04", {}, "workbook"),
        ("ID\n1.23457E+11\n", {}, "Line 2.*as text"),
        ("2041.0\n", {}, "Line 1.*as text"),
        ('007\n"008\n009\n', {}, "never closed"),
    ],
)
def test_an_unclear_file_is_refused(read, content, options, message):
    with pytest.raises(CommandError, match=message):
        read(content, **options)


def test_file_names_are_safe_and_distinct():
    odd = ["a/b", "a\\b", "a b", "a:b", "../a", "..", "CON", "nul.txt", "a.", "?", "李" * 300]
    stems = [file_stem(identifier) for identifier in [*odd, "a_b", "a"]]
    assert len({stem.casefold() for stem in stems}) == len(stems)
    for stem in stems[: len(odd)]:
        assert re.fullmatch(r"\w{1,40}-[0-9a-f]{8}", stem)
    plain = [*STUDENTS, "ada.l@example.org"]
    assert list(map(file_stem, plain)) == plain
