import pytest

from twisted_ttt.admin.command import CommandError
from twisted_ttt.admin.roster import read_roster

PLAIN = "Surname,Username\nLee,ann\nMüller,007\n"
PEOPLE = {"ann": ["Lee"], "007": ["Müller"]}


@pytest.fixture
def read(tmp_path):
    def read(content, column=None):
        data = content if isinstance(content, bytes) else content.encode()
        (tmp_path / "class.csv").write_bytes(data)
        return read_roster(tmp_path / "class.csv", column)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(
            PLAIN.encode(each)
            for each in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")
        ),
        *(PLAIN.replace(",", each) for each in (";", "\t", "|", " , ")),
        *(PLAIN.replace("\n", each) for each in ("\r\n", "\r", "\n,\n\n", ",,\n")),
        "sep=;\r\n" + PLAIN.replace(",", ";"),
        "Networks, week 3, lab B\n\n" + PLAIN.replace(",", ";"),
        "Students,\n" + PLAIN,
        "Name:,Networks\n" + PLAIN,
        f"```csv\n{PLAIN}```\n",
        PLAIN + PLAIN,
        PLAIN.replace("Username", " USER_NAME\xa0").replace("007", '="007"'),
    ],
)
def test_a_roster_as_spreadsheets_save_it(read, content):
    roster = read(content)
    assert (roster.headings, roster.people) == (["Surname"], PEOPLE)


@pytest.mark.parametrize(
    ("content", "column", "names"),
    [
        ("ann\nbob\nuser\n", None, ["ann", "bob", "user"]),
        ("Students\nname\nann\n", None, ["ann"]),
        ("Email\na@example.org\n", None, ["a@example.org"]),
        ("Name,Email\nAnn\xa0Lee,a@example.org\n", None, ["Ann Lee"]),
        ("Name,Login\nAnn Lee,ann\n", None, ["ann"]),
        (",Login,Role\n0,ann,Student\n", None, ["ann"]),
        ("Student,SIS Login ID\nPoints Possible,\nAnn,al7\n", None, ["al7"]),
        ("Kurs 3\nKennung;Vorname\nal7;Ann\n", "kennung", ["al7"]),
        ("Name,Login\nAnn Lee,ann\n", "1", ["Ann Lee"]),
        ("Ann Lee,al7\nBob Ray,br2\n", "2", ["al7", "br2"]),
    ],
)
def test_which_column_has_the_names(read, content, column, names):
    assert list(read(content, column).people) == names


def test_what_is_assumed_or_skipped_is_said(read):
    assert read("Login,Town\n,Köln\nann,\n".encode("cp1252")).notes == [
        "The roster is not UTF-8, and was read as Windows-1252.",
        "The names are in the column 'Login', below line 1.",
        "Line 2 has no name, and is skipped.",
    ]


@pytest.mark.parametrize(
    ("content", "column", "error"),
    [
        ("ID,Email\n1,a@example.org\n", None, "--column .*: 1 'ID', 2 'Email'$"),
        ("Login,Username\na,b\n", None, "--column"),
        ("Class of 2026\nann\n", None, "--column"),
        (PLAIN, "nickname", "--column .*: 1 'Surname', 2 'Username'$"),
        (PLAIN, "3", "--column"),
        ("name\nann\nZoë\n..\n", None, "line 3: 'Zoë' cannot be used.*\n  line 4"),
        (PLAIN + "Other,ann\n", None, "line 4: 'ann' is also the name in an earlier"),
        (PLAIN + "Ray,4.9E+08\n", None, "line 4: .* was rounded by the spreadsheet"),
        (PLAIN + "Ray, Jr,bob\n", None, "line 4 has more cells than there are head"),
        (PLAIN + '"Ray,bob\nFox,cy\n', None, "line 4 has a stray quote"),
        (PLAIN.encode("utf-16")[:-1], None, "it is not whole UTF-16"),
        (b"PK\3\4", None, "this is a workbook; save the sheet as CSV"),
        ("name\n", None, "it has no names"),
        ("\n,,\n", None, "it is empty"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(read, content, column, error):
    with pytest.raises(CommandError, match=error):
        read(content, column)
