"""Real submissions, unpacked, built and checked by real processes."""

import csv
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

import pytest

from tests.course.grade.test_unpacking import as_folder, as_tar, as_zip
from tests.support.process import BIN, eventually
from tests.support.sockets import free_port
from twisted_ttt import __version__
from twisted_ttt.course.grade.grader import Grader
from twisted_ttt.course.grade.main import main

SERVER = (Path(__file__).parent.parent / "check" / "tiered_server.py").read_bytes()
DOCS = Path(__file__).parents[3] / "docs"
#: One scenario of each group, and one for the planted fault.
FEW = "--only=begn,draw-accepted,name-in-use,resign-out-of-turn"
COMMANDS = ("--build=sh build", "--run=sh run {port}", "--csv=marks.csv")


def submission(run=f"exec {sys.executable} -I server.py $1 120", build="", **more):
    files = {"server.py": SERVER, "run": run.encode(), "build": build.encode()}
    return files | {f"{name}.py": text.encode() for name, text in more.items()}


def rows(encoding="utf-8-sig", delimiter=","):
    with open("marks.csv", encoding=encoding, newline="") as file:
        reader = csv.DictReader(file, delimiter=delimiter)
        return {row.pop("submission"): row for row in reader}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_class(capsys):
    # This select.py must not stand in for Python's own in the checker.
    full = submission(build="touch built", select="raise SystemExit")
    wrapped = {f"ann p3/{name}": data for name, data in full.items()}
    as_zip("ann.zip", wrapped | {"__MACOSX/._ann p3": b""})
    crashing = f"exec {sys.executable} server.py $1 120 crash-on-draw"
    as_tar("bob.tgz", submission(crashing))
    compiler = "echo 'a.c:1: error: no' >&2; echo 'make: *** Stop.'; exit 2"
    as_folder(Path("=1+1"), submission("./ttts", f"touch built; {compiler}"))
    Path("cut.tgz").write_bytes(Path("bob.tgz").read_bytes()[:-900])
    Path("essay.pdf").write_text("%PDF")
    Path("rubric.toml").write_text("one-game = 50")
    names = ["ann.zip", "bob.tgz", "=1+1", "cut.tgz", "essay.pdf"]
    flags = [FEW, "--rubric=rubric.toml", "--html=pages"]
    assert main(["pairing", *names, *COMMANDS, *flags]) == 0

    found = rows()
    causes = [row.pop("first_cause") for row in found.values()]
    for row in found.values():
        added = row.pop("adjustment"), row.pop("notes"), row.pop("version")
        assert added == ("", "", __version__)
    assert list(found["ann"]) == [
        *("score", "out_of", "one-game", "concurrent", "interruption", "tier", "status")
    ]
    assert [(name, *row.values()) for name, row in found.items()] == [
        ("ann", "100", "100", "50", "30", "20", "interruption", "checked"),
        ("bob", "87.5", "100", "37.5", "30", "20", "", "checked"),
        ("'=1+1", "0", "100", "0", "0", "0", "", "did not build"),
        ("cut", "0", "100", "0", "0", "0", "", "did not unpack"),
        ("essay.pdf", "0", "100", "0", "0", "0", "", "did not unpack"),
    ]
    assert causes[0] == ""
    assert re.fullmatch(
        r"draw-accepted \[.*the server was killed by SIGSEGV", causes[1]
    )
    assert causes[2] == "the build exited with status 2: a.c:1: error: no"
    assert causes[3].startswith("cannot unpack it: it is damaged or unreadable")
    assert causes[4].endswith("it is not a folder, a tar archive or a zip archive")
    assert not Path("=1+1/built").exists()
    assert len(list(Path("pages").glob("*.html"))) == 6
    assert "make: *** Stop." in Path("pages/1-1.html").read_text()
    assert "5 of 5 in " in capsys.readouterr().out


@pytest.mark.parametrize(
    ("files", "flag", "status", "cause"),
    [
        (submission("sleep 60"), "--start-timeout=0.1", "never listened", "not listen"),
        (submission("yes"), "--jobs=1", "flooded its output", "its output limit"),
        (submission("ulimit -f"), "--jobs=1", "never listened", ": 524288"),
        (
            submission("false", "ulimit -f; false"),
            "--jobs=1",
            "did not build",
            ": 524288",
        ),
        (submission(build="yes"), "--jobs=1", "did not build", "its output limit"),
        (
            submission(
                f"exec {sys.executable} hog.py",
                hog="import time; kept = b'x' * 80_000_000; time.sleep(60)",
            ),
            "--memory=60",
            "over the memory limit",
            "its memory limit",
        ),
    ],
    ids=["silent", "flood", "file-size", "build-file-size", "build-flood", "hog"],
)
def test_a_submission_that_misbehaves_gets_a_row_that_says_so(
    files, flag, status, cause
):
    as_folder(Path("ann"), files)
    assert main(["pairing", "ann", *COMMANDS, FEW, flag]) == 0
    row = rows()["ann"]
    assert (row["score"], row["status"]) == ("0", status)
    assert cause in row["first_cause"]


def test_a_server_that_hangs_from_the_start():
    deaf = (
        "import socket, sys, time\n"
        "kept = socket.socket(type=socket.SOCK_DGRAM)\n"
        "kept.bind(('127.0.0.1', int(sys.argv[1])))\n"
        "time.sleep(60)"
    )
    as_folder(Path("ann"), submission(f"exec {sys.executable} deaf.py $1", deaf=deaf))
    assert main(["udp", "ann", *COMMANDS, "--timeout=0.1"]) == 0
    assert (rows()["ann"]["score"], rows()["ann"]["status"]) == ("0", "never answered")


def test_the_time_limit_binds_the_build_and_the_check():
    as_folder(Path("ann"), submission(build="sleep 60"))
    as_folder(Path("bob"), submission("sleep 60"))
    assert main(["pairing", "ann", "bob", *COMMANDS, "--time-limit=3"]) == 0
    assert [(row["status"], row["first_cause"]) for row in rows().values()] == [
        ("did not build", "the build went over its time limit"),
        ("over the time limit", "the check was stopped after 3 s"),
    ]


@pytest.mark.parametrize("private", [True, False], ids=["at-once", "in-turn"])
def test_servers_with_one_fixed_port_do_not_collide(tmp_path, monkeypatch, private):
    if private and not Grader().has_private_networks:
        pytest.skip("no network namespaces")
    monkeypatch.setattr(Grader, "has_private_networks", private)
    port = free_port()
    for name, other in (("ann", "bob"), ("bob", "ann")):
        # At once, neither starts before the other has been told to.
        meet = f"touch {tmp_path}/{name}.up; until [ -e {tmp_path}/{other}.up ]"
        run = f"{meet}; do sleep 0.05; done\n" if private else ""
        run += f"exec {sys.executable} server.py {port} 120"
        as_folder(Path(name), submission(run))
    flags = ["--run=sh run", f"--port={port}", "--csv=marks.csv", "--only=begn"]
    assert main(["pairing", "ann", "bob", *flags, "--jobs=2"]) == 0
    assert [row["score"] for row in rows().values()] == ["70", "70"]


def test_a_download_is_graded_and_then_two_of_it_again(capsys):
    files = {
        f"{name}_{901 + n}_p3.tgz": as_tar(Path("p3"), files).read_bytes()
        for n, (name, files) in enumerate(
            {
                "ann_41": submission("exit 1"),
                "bob_LATE_42": submission(),
                "cy_43": submission("exit 3"),
            }.items()
        )
    }
    as_zip("class.zip", files)
    Path("book.csv").write_text("Student,ID,P3 (1)\nA,41,\nB,42,\nC,43,\nD,44,\n")
    command = ["pairing", "class.zip", *COMMANDS, "--only=begn", "--html=pages"]
    assert main(command) == 0
    # As a spreadsheet saves it, with a column of the teacher's.
    with open("marks.csv", encoding="utf-8-sig") as file:
        edited = [
            [*row, "Zoë" if n else "seen by"] for n, row in enumerate(csv.reader(file))
        ]
    with open("marks.csv", "w", encoding="cp1252") as file:
        csv.writer(file, delimiter=";").writerows(edited)
    before, page = (
        rows(delimiter=";", encoding="cp1252"),
        Path("pages/cy_43.html").read_text(),
    )

    Path("rubric.toml").write_text(
        f"[submissions.41]\nrun = '{sys.executable} server.py {{port}} 120'\n"
        "[submissions.bob]\nadjustment = -7.5\nreason = 'a day <late>'"
    )
    again = ["--student=ann", "--student=42", "--rubric=rubric.toml"]
    assert main([*command, *again, "--gradebook=book.csv"]) == 0
    columns = "score", "student", "student_id", "late", "adjustment", "seen by"
    assert [[row[each] for each in columns] for row in rows().values()] == [
        ["70", "ann", "41", "no", "", "Zoë"],
        ["62.5", "bob", "42", "yes", "-7.5", "Zoë"],
        ["0", "cy", "43", "no", "", "Zoë"],
    ]
    assert rows()["cy_43"] == before["cy_43"]
    assert Path("pages/cy_43.html").read_text() == page
    assert "-7.5: a day &lt;late&gt;." in Path("pages/bob_42.html").read_text()
    grid = Path("pages/index.html").read_text()
    assert re.findall(r'"total">([\d.]+)<', grid) == ["70", "62.5", "0"]
    filled_in = Path("marks-import.csv").read_text("utf-8-sig").split()
    assert filled_in[2:] == ["A,41,70", "B,42,62.5", "C,43,0", "D,44,"]
    out = capsys.readouterr().out
    assert "No submission for D, on line 5." in out
    assert sorted(re.findall(r"It had (.*) before", out)) == ["0 of 70", "70 of 70"]
    assert "Warning" not in out

    Path("rubric.toml").write_text("one-game = 50")
    assert main([*command, "--student=cy", "--rubric=rubric.toml"]) == 0
    assert "Warning: the rows are out of 50 and 70." in capsys.readouterr().out


def c_project(makefile, server="int main() {}"):
    """The build's "compiler" makes a script that starts a good server."""
    script = f"#!/bin/sh\nexec {sys.executable} server.py $1 120\n"
    files = {"Makefile": makefile, "ttts.c": server, "good": script}
    return {name: text.encode() for name, text in files.items()} | {"server.py": SERVER}


BROKEN_CLIENT = "echo 'ttt.c:1: error: no'; false"


@pytest.mark.parametrize(
    ("files", "score", "status", "told"),
    [
        (
            c_project(
                f"all: ttt ttts\nttt:\n\t@{BROKEN_CLIENT}\nttts:\n\tcp good ttts"
            ),
            *("70", "checked"),
            "checked, though the build exited with status 2: ttt.c:1: error: no",
        ),
        (
            c_project(f"all:\n\t@{BROKEN_CLIENT}\n\tcp good ttts"),
            *("70", "checked", "ttt.c:1: error: no"),
        ),
        (
            c_project("all:\n\tcp good server\n\tcp good client"),
            *("0", "never listened", "made no ./ttts, only ./client, ./server"),
        ),
        (
            c_project("ttts: ttts.c\n\tfalse", "not C")
            | {"ttts": c_project("")["good"]},
            *("0", "did not build", "Removed before the build: ttts."),
        ),
    ],
    ids=["client-first", "one-recipe", "another-name", "shipped"],
)
def test_what_make_leaves(files, score, status, told):
    as_tar("ann", files)
    flags = ["--build=make", "--run=./ttts {port}", "--csv=marks.csv", "--only=begn"]
    assert main(["pairing", "ann", *flags]) == 0
    row = rows()["ann"]
    assert (row["score"], row["status"]) == (score, status)
    assert told in row["first_cause"] + row["notes"]


def test_no_submission_keeps_the_others_from_their_rows(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    as_zip("deep.zip", {"a/" * 1000 + "x": b""})
    nest = f"mkdir -p {'a/' * 1500}; chmod 0 a/a"
    as_folder(Path("nests"), submission("exit 1", nest))
    as_folder(Path("odd\udcff\n"), submission("exit 1"))
    names = ["deep.zip", "nests", "odd\udcff\n"]
    main(["pairing", *names, *COMMANDS, "--only=begn", "--html=pages"])
    assert list(rows()) == ["deep", "nests", r"odd\udcff\n"]
    assert {row["status"] for row in rows().values()} == {
        "did not unpack",
        "never listened",
    }
    assert not os.listdir(scratch)


def test_a_name_that_the_locale_cannot_spell():
    as_zip("class.zip", {"Zoë_41_assignsubmission_file/run": b"exit 1"})
    flags = ["--run=sh run {port}", "--csv=marks.csv", "--html=pages"]
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    command = [BIN / "ttt", "grade", "pairing", "class.zip", *flags]
    subprocess.run(command, env=os.environ | ascii_only, check=True)
    assert rows()["Zoë_41"]["status"] == "never listened"
    assert "Zoë_41" in Path("pages/Zo-_41.html").read_text()


def test_jobs_fit_the_limit_on_open_files():
    names = [as_folder(Path(f"s{n}"), submission(build="yes")) for n in range(12)]
    command = [BIN / "ttt", "grade", "pairing", *names, *COMMANDS, "--jobs=12"]
    subprocess.run(["sh", "-c", 'ulimit -n 40; exec "$@"', "-", *command], check=True)
    assert [row["status"] for row in rows().values()] == ["did not build"] * 12


@pytest.mark.parametrize("builds", [True, False])
def test_the_example_autograder(tmp_path, builds):
    script = (DOCS / "examples/gradescope/run_autograder").read_text()
    script = script.replace("/autograder", str(tmp_path)).replace(
        "/opt/ttt/bin", str(BIN)
    )
    files = c_project("all:\n\t" + ("cp good ttts" if builds else f"@{BROKEN_CLIENT}"))
    as_folder(tmp_path, {"submission/plan.pdf": b"", "results/stdout": b""})
    as_tar("submission/p3.tar", files)
    as_folder(tmp_path, {"source/rubric.toml": b"one-game = 50"})
    subprocess.run(["bash", "-c", f"{script.rstrip()} --only=begn"], check=True)
    results = json.loads(Path("results/results.json").read_text())
    assert results["score"] == (50 if builds else 0)
    assert ("ttt.c:1: error: no" in results["output"]) != builds


def test_ctrl_c_keeps_the_finished_rows_and_leaves_nothing_behind(
    in_terminal, tmp_path
):
    as_folder(Path("ann"), submission("false", "exit 1"))
    as_folder(
        Path("bob"), submission(f"echo $$ $PWD > {tmp_path}/bob.is; exec sleep 60")
    )
    as_folder(Path("cy"), submission())
    flags = [*COMMANDS, "--jobs=1", "--html=pages", "--start-timeout=60"]
    person = in_terminal("grade", "pairing", "ann", "bob", "cy", *flags)
    person.wait_for("[#######.............] 1 of 3")
    told = eventually(lambda: Path("bob.is").exists() and Path("bob.is").read_text())
    assert list(rows()) == ["ann"]
    person.press("\x03")
    assert person.wait() == 128 + signal.SIGINT
    assert person.last_line == "Interrupted. The finished rows are kept."
    assert list(rows()) == ["ann"]
    assert "ann.html" in Path("pages/index.html").read_text()
    pid, scratch = told.split()
    assert not Path(scratch).exists()
    status = Path(f"/proc/{pid}/stat")
    assert not status.exists() or ") Z " in status.read_text()


def test_a_place_that_cannot_be_written_costs_no_run(capsys, tmp_path):
    as_folder(Path("ann"), submission(build=f"touch {tmp_path}/built"))
    assert main(["pairing", "ann", *COMMANDS, "--csv=no/marks.csv"]) == 2
    assert capsys.readouterr().err.startswith("Error: cannot write the results: ")
    assert not Path("built").exists()


def test_the_manuals_sandbox_hides_our_files_and_lets_a_server_be_checked(tmp_path):
    if not shutil.which("bwrap") or not os.path.exists("/usr/bin/python3"):
        pytest.skip("no bubblewrap, or no Python for it to run")
    manual = (DOCS / "grading.rst").read_text()
    script = re.search(r'(?s)    #!/bin/sh\n    exec bwrap.*?"\$@"\n', manual)[0]
    (jail := tmp_path / "jail").write_text(textwrap.dedent(script))
    jail.chmod(0o755)
    if os.system(f"TMPDIR={tmp_path} {jail} true"):
        pytest.skip("bubblewrap is not allowed here")
    # It gets no further unless the jail lets MAKEFLAGS through.
    build = f'test -n "$MAKEFLAGS" && test ! -e {jail} && cp server.py built.py'
    as_folder(Path("ann"), submission("exec python3 built.py $1 120", build))
    jailed = [f"--build={jail} sh build", f"--run={jail} sh run {{port}}"]
    assert main(["pairing", "ann", *jailed, "--csv=marks.csv", "--only=begn"]) == 0
    assert rows()["ann"]["score"] == "70"
