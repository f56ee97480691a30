import re
from pathlib import Path

import pytest

from twisted_ttt.course.grade.arguments import parse

TEXT = "# Zoë's rubric\none-game = 50\ninterruption = 2.5\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("ann/p3.zip", "bob/p3.zip", "cy.TAR.GZ", "di.v2/x", "marks.csv"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).touch()


def parsed(line):
    return parse(["pairing", "--run=./ttts {port}", "--csv=marks.csv", *line.split()])


def plans(line):
    return {submission.name: plan for submission, plan in parsed(line).plans}


def refusal(line, capsys):
    with pytest.raises(SystemExit, match="2"):
        parsed(line)
    return capsys.readouterr().err.splitlines()[-1].removeprefix("ttt grade: error: ")


def test_names_are_short_where_that_tells_them_apart():
    found = plans("ann/p3.zip bob/p3.zip cy.TAR.GZ di.v2/ ./di.v2 marks.csv")
    assert list(found) == ["ann/p3.zip", "bob/p3.zip", "cy", "di.v2"]


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace(" ", "\xa0").encode(),
    ],
    ids=["plain", "bom", "code-page", "powershell", "pasted"],
)
def test_a_rubric_changes_the_groups_that_it_names(data):
    Path("rubric.toml").write_bytes(data)
    plan = plans("ann --rubric rubric.toml")["ann"]
    assert [group.points for group in plan.blank.groups] == [50, 30, 2.5]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("one_game = 5", "'one_game' is not a group; did you mean one-game?"),
        ("[points]", "'points' is not a group; they are one-game, concurrent,"),
        ('one-game = "5"', "one-game needs a number from 0 to 10000, without quotes"),
        ("one-game = true", "one-game needs a number"),
        ("one-game = -1", "one-game needs a number"),
        ("one-game = nan", "one-game needs a number"),
        ("one-game = 33.33", "one-game has 33.33, but marks have one decimal place"),
        ("one-game: 5", "Expected '='"),
        ("[scenario]", "'scenario' is not a group; did you mean scenarios?"),
        ("scenarios = 1", "scenarios needs to be a table"),
        ("[scenarios]\nbegin = 1", "'begin' is not a scenario with points; did you"),
        ("[scenarios]\nbegn = -1", "begn needs a number from 0 to"),
        ("[scenarios]\none-game = 1", "one-game is a group; move its line above"),
        ("[submissions.ann]\nrum = ''", "under 'ann', 'rum' is not a setting of a"),
        ("[submissions.ann]\nrun = 1", "under 'ann', run needs text in quotes"),
        ("[submissions.ann]\nrun = './a'", "under 'ann', put {port} in the command"),
        ("[submissions.ann]\nport = 0", "under 'ann', argument --port: a port is"),
        ("[submissions.ann]\nadjustment = 1", "under 'ann', an adjustment needs a"),
        ("[submissions.di.v2]", "under 'di', a name with a dot needs quotes"),
        ("[submissions.ann]\n[submissions.ANN]", "under 'ANN', a submission needs one"),
        ("", "it is empty; a line looks like: one-game = 50"),
    ],
)
def test_a_bad_rubric(capsys, text, error):
    Path("r.toml").write_text(text)
    assert refusal("ann --rubric r.toml", capsys).startswith(f"r.toml: {error}")


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("ann --student bob", "no submission or student is called 'bob'"),
        ("ann bob --gradescope r.json", "--gradescope takes one submission"),
        ("anne", "there is no file or folder 'anne'"),
        ("marks.csv", "name at least one SUBMISSION"),
        ("--csv ann/p3.zip bob/p3.zip", "--csv would overwrite ann/p3.zip"),
        ("ann --rubric none", "none: cannot read it: No such file or directory"),
        (
            "ann --jobs 0",
            "argument --jobs: takes a whole number from 1 to 256, not '0'",
        ),
        ("ann --run ./ttts {port}", "quote the whole command"),
        ("ann --run ttts", "ttts without ./ is twisted-ttt's own server"),
        ("ann --run make&&ttts", "ttts without ./ is twisted-ttt's own server"),
        ("ann --run ./ttts", "put {port} in the command"),
        ("ann --skip nothing", "no scenario matches 'nothing'"),
        ("ann --port 0", "argument --port: a port is a number from 1 to 65535"),
    ],
)
def test_bad_arguments(capsys, line, error):
    assert refusal(line, capsys).startswith(error)


def test_a_plain_ttts_is_the_students_if_the_path_says_so(monkeypatch):
    assert plans("ann --port 1 --run PATH=.;ttts")["ann"].run == "PATH=.;ttts"
    monkeypatch.setenv("PATH", ".", prepend=":")
    assert plans("ann --port 1 --run ttts")["ann"].run == "ttts"


def test_advice_is_left_out_unless_it_is_asked_for():
    assert "--only=one-game" in plans("ann")["ann"].check
    assert not any("--only" in each for each in plans("ann --advice")["ann"].check)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_rubrics_weights_and_exceptions(encoding):
    Path("r.toml").write_text(
        "[scenarios]\nbegn = 0.25\n[submissions.cyd]\nbuild = ''\n"
        "[submissions.ann]\nbuild = 'make all'\nrun = './a'\nport = 5000\n"
        "adjustment = -2.5\nreason = 'Zoë wrote it'",
        encoding=encoding,
    )
    line = "ann bob --build make --rubric r.toml"
    ann, bob = plans(line).values()
    assert (ann.build, ann.run, ann.has_fixed_port) == ("make all", "./a", True)
    assert (bob.build, bob.run, bob.has_fixed_port) == ("make", "./ttts {port}", False)
    assert (ann.blank.adjustment, bob.blank.adjustment) == (-2.5, 0)
    assert ann.blank.notes[-1] == "Adjusted by -2.5: Zoë wrote it."
    assert bob.blank.groups[0].weight_of("begn") == 0.25
    guess = ["The rubric is not UTF-8, and was read as Windows-1252."]
    assert parsed(line).warnings == [
        *guess * (encoding == "cp1252"),
        "The rubric names cyd, which matches no submission.",
    ]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("Student,ID\nann,1", "it is no file of marks"),
        (
            "submission,score,out_of,status,login",
            "it has the marks of another protocol",
        ),
        ("submission,score,out_of,status,one-game\na\na", "line 3 repeats a name"),
    ],
)
def test_no_other_file_is_overwritten(capsys, text, error):
    Path("marks.csv").write_text(text)
    message = refusal("ann", capsys)
    assert message.startswith(f"--csv would overwrite marks.csv: {error}")
    assert "would be overwritten" in refusal("ann --gradebook marks.csv", capsys)


def test_the_manuals_rubric():
    manual = (Path(__file__).parents[3] / "docs/grading.rst").read_text()
    blocks = re.findall(r"(?m)^    (?:\[.*\]|[\w-]+ = .*)$", manual)
    Path("r.toml").write_text("\n".join(blocks))
    Path("doejane_4021_88123_p3.tar").touch()
    (plan,) = plans("doejane_4021_88123_p3.tar --rubric r.toml").values()
    assert (plan.run, plan.blank.adjustment) == ("./server {port}", -5)
    assert [group.points for group in plan.blank.groups] == [60, 40, 0]
    assert plan.blank.groups[0].weight_of("draw-accepted") == 4
