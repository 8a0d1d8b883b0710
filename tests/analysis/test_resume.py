"""The log: resuming, changed models, damage, and two analyses in one folder."""

import json
import shutil
import signal
import subprocess
import sys

import pytest

from tailrel import InputError
from tailrel.analysis.run import analyze

ANSWER = ("pf", "interval", "design_points", "importance", "evaluations")


@pytest.mark.parametrize(("kind", "how"), [("function", "kill"), ("program", "interrupt")])
def test_a_killed_analysis_resumes_to_the_same_answer(
    project, tmp_path, wait_until, is_gone, kind, how
):
    if how == "interrupt" and sys.platform == "win32":
        pytest.skip("Windows has no SIGINT for another process")
    # While the file "trap" exists, the runs after the 21st hang: both jobs are then in mid-run.
    body = f"""
        here, number = {str(tmp_path)!r}, int(os.path.basename(os.getcwd()))
        if number > 21 and os.path.exists(here + "/trap"):
            open(f"{{here}}/hung-{{os.getpid()}}", "w").close()
            time.sleep(300)
        print(repr(a), repr(b), file=open(here + "/calls", "a"), flush=True)
        print(a * b / 3)
        {"return a * b / 3" if kind == "function" else ""}
    """
    toml = getattr(project, kind)(body, method="auto", budget=40)
    (tmp_path / "trap").touch()
    command = [sys.executable, "-m", "tailrel", "analyze", toml, "--out", project.out, "--jobs=2"]
    # A test run in the background would otherwise hand on an ignored SIGINT.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    victim = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    signal.signal(signal.SIGINT, before)
    try:
        wait_until(lambda: len(project.runs()) == 21 and any(tmp_path.glob("hung-*")))
        with pytest.raises(InputError, match="another analysis is running"):
            analyze(toml, project.out)
        if how == "interrupt":
            victim.send_signal(signal.SIGINT)
            assert victim.wait(120) == 130
    finally:
        victim.kill()
        victim.wait()
    wait_until(lambda: all(is_gone(int(path.name[5:])) for path in tmp_path.glob("hung-*")))
    assert len(project.runs()) == 21

    (tmp_path / "trap").unlink()
    resumed = analyze(toml, project.out, jobs=3)
    calls = (tmp_path / "calls").read_text().splitlines()
    assert len(calls) == len(set(calls)) == 40
    assert (resumed["runs_reused"], resumed["runs_made"]) == (21, 19)
    unbroken = analyze(toml, tmp_path / "unbroken")
    assert [resumed[key] for key in ANSWER] == [unbroken[key] for key in ANSWER]


@pytest.mark.parametrize(("cut", "repeated"), [(1, 0), (2, 1), (40, 1)])
def test_a_torn_last_line_costs_that_run_at_most(project, cut, repeated):
    first = analyze(project.program("print(a + b)"), project.out)
    log = project.out / "evaluations.jsonl"
    log.write_bytes(log.read_bytes()[:-cut])
    again = analyze(project.toml, project.out)
    assert (again["runs_made"], again["pf"], len(project.runs())) == (repeated, first["pf"], 6)


def test_a_torn_first_line_starts_afresh(project):
    project.out.mkdir()
    (project.out / "evaluations.jsonl").write_text('{"kind": "tail')
    assert analyze(project.program("print(a)"), project.out)["runs_made"] == 6


@pytest.mark.parametrize(
    ("line", "text", "message"),
    [
        (0, '{"kind": "tailrel-evaluations", "format": 3}', "newer tailrel"),
        (0, "a,b,y", "not a log"),
        (3, "\0\0\0", "line 4 .* is damaged"),
        (3, '{"run": 2, "inputs": {}, "y": NaN, "error": null, "seconds": 1}', "line 4"),
    ],
)
def test_a_log_that_cannot_be_trusted_is_refused_and_left_alone(project, line, text, message):
    analyze(project.program("print(a)", budget=3), project.out)
    log = project.out / "evaluations.jsonl"
    lines = log.read_text().split("\n")
    log.write_text("\n".join([*lines[:line], text, *lines[line + 1 :]]))
    damaged = log.read_bytes()
    with pytest.raises(InputError, match=message):
        analyze(project.toml, project.out)
    assert log.read_bytes() == damaged


@pytest.mark.parametrize(
    ("name", "old", "new", "named"),
    [
        ("solver.py", "a * K", "b * K", "solver.py"),
        ("parts/k.py", "2", "3", "parts/k.py"),
        ("in.tpl", "one", "two", "in.tpl"),
        ("mesh.txt", "one", "two", "mesh.txt"),
        ("m.toml", '"-S"', '"-s"', "the command"),
        ("m.toml", "files", "pattern = '(.+)'\nfiles", "the output or pattern"),
    ],
)
def test_a_changed_program_is_noticed(project, name, old, new, named):
    project.file("parts/k.py", "K = 2")
    project.file("in.tpl", "one {{a}}")
    project.file("mesh.txt", "one")
    model = 'templates = { "in" = "in.tpl" }\nfiles = ["mesh.txt"]'
    toml = project.program("from parts.k import K\nprint(a * K)", model, budget=2)
    assert analyze(toml, project.out)["failed_runs"] == []
    project.file(name, (project.home / name).read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"the model has changed \({named}\) since the 2 runs"):
        analyze(toml, project.out)
    assert analyze(toml, project.out, trust_log=True)["runs_reused"] == 2
    assert analyze(toml, project.out)["runs_reused"] == 2


def test_a_change_in_a_module_that_a_function_imports_is_noticed(project):
    project.file("helper.py", "K = 2")
    analyze(project.function("import helper\nreturn helper.K * a"), project.out)
    project.file("helper.py", "K = 3")
    with pytest.raises(InputError, match=r"changed \(helper.py\)"):
        analyze(project.toml, project.out)


def test_a_change_during_the_analysis_is_noticed_and_not_logged(project):
    mesh = project.file("mesh.txt", "one")
    toml = project.program(f"open({str(mesh)!r}, 'a').write('!'); print(a)", 'files = ["mesh.txt"]')
    with pytest.raises(InputError, match=r"changed during the analysis \(mesh.txt\)"):
        analyze(toml, project.out)
    assert project.runs() == []


def test_new_settings_and_a_moved_folder_keep_the_runs(project, tmp_path):
    analyze(project.program("print(a)"), project.out)
    project.program("print(a)", "timeout = inf", budget=9)
    moved = shutil.move(project.home, tmp_path / "elsewhere")
    result = analyze(moved / "m.toml", project.out)
    assert (result["runs_reused"], result["runs_made"]) == (6, 3)
    assert json.loads((project.out / "result.json").read_text()) == result


@pytest.mark.parametrize("policy", ["stop", "count-as-failure"])
def test_failed_runs_are_tried_again_when_they_stopped_it_or_on_request(project, tmp_path, policy):
    body = f"print(a if a > 0 or os.path.exists({str(tmp_path / 'licence')!r}) else 'no licence')"
    toml = project.program(body, "", f'failed_runs = "{policy}"')
    first = analyze(toml, project.out)
    assert first["failed_runs"]
    (tmp_path / "licence").touch()
    if policy != "stop":
        assert analyze(toml, project.out)["failed_runs"] == first["failed_runs"]
    assert analyze(toml, project.out, retry_failed=policy != "stop")["failed_runs"] == []
    assert sum(run["error"] is None for run in project.runs()) == 6


def test_a_model_that_never_worked_can_be_mended_in_place(project):
    assert analyze(project.program("prnt(a)"), project.out)["failed_runs"]
    assert analyze(project.program("print(a)"), project.out)["failed_runs"] == []
