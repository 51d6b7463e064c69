import pytest

from oirp_simpy.cli.main import main
from oirp_simpy.experiments import run


@pytest.fixture(autouse=True)
def simulated(tmp_path, monkeypatch):
    """Works in an empty folder with an empty cache, and lists the runs made in this process."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OIRP_CACHE", str(tmp_path / "cache"))
    specs, run_one = [], run.run_one
    monkeypatch.setattr(run, "run_one", lambda spec, _: specs.append(spec) or run_one(spec))
    return specs


def test_one_figure_simulates_only_its_own_runs_and_only_once(tmp_path, simulated):
    command = "figures 6-24 --weeks 1 --seed 3 --jobs 1 --levels computed --format SVG"
    assert main(command.split()) == main(command.split()) == 0
    assert [path.name for path in (tmp_path / "figures").iterdir()] == ["fig-6-24.svg"]
    assert len(simulated) == 8
    for spec in simulated:
        assert (spec.scenario.name, spec.weeks, spec.seed) == ("case0 set7 disrupted", 1, 3)
        assert spec.scenario.problem.settings["RDE"].reorder is None


def test_a_failed_run_is_named_and_only_it_is_tried_again(tmp_path, monkeypatch, capsys, simulated):
    command, working = ["figures", "6-1", "6-24", "--weeks", "1", "--jobs", "1"], run.run_one
    with monkeypatch.context() as patch:
        patch.setattr(
            run, "run_one", lambda spec, tick: 1 / 0 if spec.policy == "RDE" else working(spec, tick)
        )
        assert main(command) == 1
    complaint = capsys.readouterr().err
    assert "error: case0 set7 disrupted RDE: ZeroDivisionError" in complaint
    assert "Not written: fig-6-24.png" in complaint
    assert (tmp_path / "figures" / "fig-6-01.png").exists()
    assert main(command) == 0
    assert [spec.policy for spec in simulated[7:]] == ["RDE"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("6-25", "there is no figure '6-25'"),
        ("--out README.md/inside", "cannot be written"),
        ("--out .", "README.md is not the study's report"),
    ],
)
def test_bad_input_is_refused_before_any_run(tmp_path, capsys, simulated, arguments, message):
    (tmp_path / "README.md").write_text("# My thesis")
    assert main(["figures", "--jobs", "1", "--weeks", "1", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert not simulated


@pytest.mark.parametrize(("flag", "value"), [("--weeks", "0"), ("--seed", "-1"), ("--jobs", "0")])
def test_a_count_out_of_range_is_refused_before_any_run(capsys, simulated, flag, value):
    with pytest.raises(SystemExit, match="2"):
        main(["figures", flag, value])
    assert f"{flag}: '{value}' is not a whole number" in capsys.readouterr().err
    assert not simulated
