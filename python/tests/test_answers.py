"""Python's answers are the command's."""

import csv
import io
import json
import pickle
from typing import get_type_hints

import numpy as np
import pytest
from conftest import COOLING, LADLE, LOG, ROOT, steady

import caster_opt as co

FARMER = ROOT / "data/stochastic/farmer"
SETTING = {"speed": 1.2, "cooling": COOLING}
FLAGS = "--speed 1.2 --cooling 560,520,480,380,60"
BOW = ROOT / "tests/cases/bow-slab.toml"
PRACTICE = ROOT / "tests/cases/bow-practice.toml"
BOW_COOLING = [220, 420, 400, 165, 182, 155, 178, 115, 138, 165, 214, 110, 154, 75, 112, 75, 112]
BOW_FLOWS = ",".join(map(str, BOW_COOLING))
VARIED = {"variation.efficiency_sd": 0.01}

JOBS = {
    "--steel 11325": lambda: co.optimize(steel="11325"),
    "round --nominal --refine 0.5": lambda: co.optimize("round", nominal=True, refine=0.5),
    "--set limit.T3.max=901": lambda: co.optimize(set={"limit.T3.max": 901}),
    "--set variation.efficiency_sd=0.01 --confidence 0.9 --seed 3": lambda: co.optimize(
        set=VARIED, confidence=0.9, seed=3
    ),
    f"check slab {FLAGS} --set variation.efficiency_sd=0.01 --days 300": lambda: co.check(
        "slab", **SETTING, set=VARIED, days=300
    ),
    f"simulate slab {FLAGS} --set limit.reheating=": lambda: co.simulate(
        "slab", **SETTING, set={"limit.reheating": None}
    ),
    "simulate --speed 0.3 --cooling 9,9,9,9 --scenario zone-2-breakdown --backend gpu": lambda: co.simulate(
        speed=0.3, cooling=np.full(4, 9), scenario="zone-2-breakdown", backend="gpu"
    ),
    "simulate {BOW} --speed 1.3 --cooling {BOW_FLOWS} --rolls": lambda: co.simulate(
        BOW, speed=1.3, cooling=BOW_COOLING, rolls=True
    ),
    "{PRACTICE} --set variation.mould_heat_sd=0.03 --days 50": lambda: co.optimize(
        PRACTICE, set={"variation.mould_heat_sd": 0.03}, days=50
    ),
    "simulate {PRACTICE} --cooling Z2=380": lambda: co.simulate(PRACTICE, cooling={"Z2": 380}),
    "replay {PRACTICE} {LADLE} --water-from-practice": lambda: co.replay(
        PRACTICE, LADLE, water_from_practice=True
    ),
    "spray-table --speeds 0.5,0.9": lambda: co.spray_table(speeds=[0.5, 0.9]),
    "replay slab {LOG}": lambda: co.replay("slab", LOG),
    "calibrate slab {LOG}": lambda: co.calibrate("slab", LOG),
    "transition slab {LADLE} --cooling 560,520,480,380,60": lambda: co.transition(
        "slab", LADLE, cooling=COOLING
    ),
    "steel C=0.4,Mn=0.7 --stirring 2": lambda: co.steel("C=0.4,Mn=0.7", liquid_conductivity_factor=2),
    "solve {FARMER} --compare": lambda: co.solve(FARMER, compare=True),
    "solve {FARMER} --sample 5 --seed 2": lambda: co.solve(FARMER, sample=5, seed=2),
    "solve {FARMER} --cvar 0.5": lambda: co.solve(FARMER, cvar=0.5),
    "solve {FARMER} --method hedging --gap 1e-4": lambda: co.solve(FARMER, method="hedging", gap=1e-4),
}


def assert_attributes(value, keys):
    if isinstance(value, np.ndarray):
        np.testing.assert_array_equal(value, np.array(keys, dtype=float))
    elif isinstance(keys, dict):
        assert isinstance(value, dict) or set(keys) <= set(get_type_hints(type(value))), "a key has no type"
        for key, expected in keys.items():
            assert_attributes(getattr(value, key), expected)
    elif isinstance(keys, list):
        for pair in zip(value, keys, strict=True):
            assert_attributes(*pair)
    else:
        assert value == keys


@pytest.mark.parametrize("line", JOBS)
def test_json_attributes_and_files_are_the_commands(line, command, tmp_path):
    result = JOBS[line]()
    assert steady(result.json) == command(*(word.format(**globals()) for word in line.split()))
    assert_attributes(result, result.json)
    written = {path.name: path.read_bytes() for path in (tmp_path / "caster-opt-out").glob("[!.]*")}
    assert set(result.files) == set(written)
    # The others say how long the run took.
    assert all(result.files[name] == written[name] for name in set(written) - {"result.json", "report.html"})


def test_a_field_is_the_profile_that_the_command_writes():
    result = co.simulate(
        "billet", speed=2.4, cooling=[zone["water_max_l_min"] / 2 for zone in co.preset("billet")["zone"]]
    )
    field, rows = result.field, [*csv.DictReader(io.StringIO(result.files["profile.csv"].decode()))]
    assert field.temperature_c.shape == (len(rows), len(field.inset_m), len(field.depth_m))
    series = {
        "surface_c": field.surface_c,
        "centre_c": field.centre_c,
        "corner_c": field.temperature_c[:, 0, 0],
        "shell_mm": field.shell_mm,
    }
    for name, values in series.items():
        np.testing.assert_allclose(values, [float(row[name]) for row in rows], atol=0.0051)


def test_a_field_has_an_outer_side_only_where_the_sides_differ():
    field = co.simulate(BOW, speed=1.3, cooling=BOW_COOLING).field
    found = [np.interp(15.83, side.position_m, side.surface_c) for side in (field, field.outer)]
    np.testing.assert_allclose(found, [1004.9, 997.0], atol=1)
    assert co.simulate("slab", **SETTING).field.outer is None


def test_a_result_shows_itself_survives_a_pickle_and_overwrites_nothing(tmp_path):
    result = pickle.loads(pickle.dumps(co.optimize(set={"name": "<b>mine"})))
    page = result._repr_html_()
    assert "Optimal: cast at" in str(result) and "<b>" not in page
    assert page.count("data:image/png") == len(result.pictures) > 3
    assert result.pictures["field-plan"]._repr_png_().startswith(b"\x89PNG")
    assert result.field.surface_c[0] > result.field.surface_c[-1]
    (tmp_path / "responses.csv").write_text("mine")
    with pytest.raises(FileExistsError):
        result.save(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    result.save(tmp_path, overwrite=True)
    assert json.loads((tmp_path / "result.json").read_bytes()) == result.json


def test_a_controller_answers_as_the_command_and_goes_on_from_its_state(run):
    lines = [{"time_s": 5 * row, "speed_m_per_min": 1.2 - 0.03 * row, "P1": None} for row in range(6)]
    lines.insert(3, {"time_s": 11, "speed_m_per_min": "fast"})
    text = "".join(json.dumps(line) + "\n" for line in lines)
    expected = run(
        "control", "slab", "--cooling", "560,520,480,380,60", "--line-limit", 999, lines=text
    ).stdout
    controller = co.Controller("slab", cooling=COOLING, line_limit=None)
    for line, answer in zip(lines, expected.splitlines(), strict=True):
        assert_attributes(controller.answer(line, P1=np.float32("nan")), json.loads(answer))
        controller = co.Controller("slab", line_limit=None, state=controller.state())
    with pytest.raises(co.InputError, match="another"):
        co.Controller("round", state=controller.state())
