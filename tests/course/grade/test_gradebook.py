"""Gradebooks in the layouts that Canvas and Moodle export."""

import pytest

from twisted_ttt.course.grade.gradebook import Gradebook

CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Project 3 (882),Project 30 (9),Final Score
,,,,,Manual Posting,,
    Points Possible,,,,,120.00,5.00,(read only)
"Doe, Ann",41,0042,adoe,S1,,4.00,80
"Müller, Zoë",42,0041,zm,S1,EX,,
"Roe, Bob",43,0043,broe,S1,12.00,,
"Student, Test",9,,,S1,,,
"""
WORKSHEET = """\
Identifier,"Full name","Email address",Status,Group,Grade,"Maximum Grade"
"Participant 41","Ann Doe",a@x.edu,Submitted,Blue,,100.00
"Participant 141","Ann Doe",b@x.edu,Submitted,Blue,,100.00
"Participant 7","Bob Roe",c@x.edu,Submitted,Red,,100.00
"""
MOODLE = """\
"First name","Last name","ID number","Email address","Assignment: P3 (Real)","Course total (Real)"
Zoë,Müller,41,zm@x.edu,-,-
Ann,Doe,42,a@x.edu,-,-
Ann,Doe,43,b@x.edu,-,-
"""  # noqa: E501


def mark(submission, score, student="", student_id="", status="checked"):
    return locals() | {"out_of": "120"}


@pytest.fixture
def filled(tmp_path):
    def fill(text, marks, column=None, encoding="utf-8"):
        (tmp_path / "in.csv").write_text(text, encoding=encoding)
        book = Gradebook(tmp_path / "in.csv", column)
        *told, _ = book.write(tmp_path / "out.csv", marks)
        return (tmp_path / "out.csv").read_text("utf-8-sig").splitlines(), told

    return fill


def test_a_guess_at_the_encoding_is_told(filled):
    _, told = filled(MOODLE, [mark("zm", "5")], encoding="cp1252")
    assert told[-1] == "The gradebook is not UTF-8, and was read as Windows-1252."


def test_canvas(filled):
    marks = [mark("doeann_41", "99.5", "doeann", "41"), mark("ZM", "0")]
    lines, told = filled(CANVAS, [*marks, mark("x_5", "1", "x", "5")], "project 3")
    expected = CANVAS.replace("    ", "").replace("S1,,4", "S1,99.5,4")
    assert lines == expected.replace("EX", "0").splitlines()
    assert told == [
        "Left out x_5: it matches no student, or several.",
        "No submission for Roe, Bob, on line 6.",
    ]


def test_canvas_with_decimal_commas(filled):
    text = CANVAS.replace(",", ";").replace(".", ",")
    lines, _ = filled(text, [mark("adoe", "99.5")], "Project 3 (882)")
    assert lines[3].endswith(";41;0042;adoe;S1;99,5;4,00;80")


def test_an_export_that_a_script_has_rewritten(filled):
    text = CANVAS.replace(",41,", ",41.0,")
    assert filled(text, [mark("a", "5", "a", "41")], "Project 3")[0][3].endswith(
        "5,4.00,80"
    )
    assert ",5," in filled(MOODLE.upper(), [mark("zm", "5")])[0][1]


def test_moodles_worksheet_tells_namesakes_apart(filled):
    lines, told = filled(WORKSHEET, [mark("a", "70", "Ann Doe", "41")])
    assert [line.split(",")[5] for line in lines] == ["Grade", "70", "", ""]
    assert (
        told[-1] == "The column is out of 100, and the marks of 120. None was scaled."
    )


def test_a_groups_mark_goes_to_its_members_whatever_its_id(filled):
    lines, _ = filled(WORKSHEET, [mark("Blue_7", "70", "Blue", "7")])
    assert [line.split(",")[5] for line in lines] == ["Grade", "70", "70", ""]


def test_moodles_gradebook_has_other_ids_than_its_files(filled):
    marks = [mark("z", "70", "Mu\u0308ller Zoë", "42"), mark("a", "5", "Ann Doe", "43")]
    lines, told = filled(MOODLE, marks)
    assert [line.split(",")[4] for line in lines[1:]] == ["70", "-", "-"]
    assert told[0] == "Left out a: it matches no student, or several."


def test_no_doubtful_mark_is_entered(filled):
    marks = [
        *(mark("adoe", "1"), mark("doeann_41", "2", "doeann", "41")),
        *(mark("zm", "0", status="checker error"), mark("broe", "see me")),
    ]
    lines, told = filled(CANVAS, marks, "Project 3")
    assert lines == CANVAS.replace("    ", "").splitlines()
    assert [line.partition(": ")[2] for line in told] == [
        *["another submission is from the same student."] * 2,
        "the checker went wrong; grade it again.",
        "its score is no number.",
    ]


@pytest.mark.parametrize(
    ("text", "column", "error"),
    [
        (CANVAS, None, r"headings: 'Project 3 \(882\)', 'Project 30 \(9\)'$"),
        (CANVAS, "Project", "give --gradebook-column one of"),
        (CANVAS, "SIS Login ID", "give --gradebook-column one of"),
        (CANVAS + "Doe, Cy,44,0044,c,S1,1,2,3", "Project 3", "line 8 has more cells"),
        ("a,b\n1,2\n", None, "has no column of students' names, ids or logins"),
        ("PK\3\4", None, "this is a workbook"),
    ],
)
def test_a_gradebook_that_cannot_be_filled(filled, text, column, error):
    with pytest.raises(ValueError, match=error):
        filled(text, [], column)
