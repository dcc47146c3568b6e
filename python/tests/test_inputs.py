"""Cases and logs in every form, and what is wrong with them."""

import numpy as np
import pandas as pd
import pytest
from conftest import COOLING, LOG, steady

import caster_opt as co


def simulate(case, **options):
    return co.simulate(case, speed=1.2, cooling=COOLING, **options)


def test_a_case_is_a_preset_a_path_or_a_dict(run, tmp_path):
    (tmp_path / "mine.toml").write_text(run("init", "slab").stdout, encoding="utf-8")
    expected = simulate("slab", set={"strand.superheat_k": 35})
    keys = co.preset("slab")
    keys["strand"] |= {"superheat_k": np.int64(35), "pour_temperature_c": None}
    del keys["format"]
    for result in [
        simulate(keys),
        simulate(expected.inputs.case),
        simulate(tmp_path / "mine.toml", set={"strand.superheat_k": 35.0}),
    ]:
        assert steady(result.json) == steady(expected.json)


def test_a_log_is_a_path_a_dict_or_a_frame_with_any_clock():
    frame = pd.read_csv(LOG, comment="#")
    expected = co.replay("slab", LOG, refine=0.4)
    spans = pd.to_timedelta(frame["time_s"].to_numpy(), unit="s")
    rest, dates = frame.drop(columns="time_s"), pd.Timestamp("2026-03-01 23:50") + spans
    for log, options in [
        (frame, {}),
        (frame.convert_dtypes().set_index("time_s"), {}),
        ({name: values.tolist() for name, values in frame.items()}, {}),
        (rest.set_index(dates), {}),
        (rest.set_index(spans), {}),
        (rest.assign(**{"Zeit [min]": spans}), {}),
        (rest.assign(when=dates.tz_localize("UTC")), {"columns": {"time_s": "when"}}),
        (frame.assign(foot=frame["foot"] * 0.06), {"units": {"foot": "m3/h"}}),
    ]:
        replay = co.replay("slab", log, refine=0.4, **options)
        np.testing.assert_array_equal(replay.time_s, expected.time_s)
        np.testing.assert_allclose(pd.DataFrame(replay.readings), pd.DataFrame(expected.readings), atol=2e-3)


def test_labels_and_masks_are_heeded():
    named = pd.Series(COOLING, [zone["name"] for zone in co.preset("slab")["zone"]]).sort_index()
    for cooling in [named, named.to_dict()]:
        result = co.simulate("slab", speed=1.2, cooling=cooling)
        assert result.cooling == COOLING
    assert pd.DataFrame(result.limits).value.tolist() == [limit["value"] for limit in result.json["limits"]]
    speeds = {"time_s": [0, 10, 20], "speed_m_per_min": np.ma.masked_greater([1.2, 1.9, 1.2], 1.5)}
    with pytest.warns(co.CasterWarning, match="empty"):
        assert co.transition("slab", speeds, cooling=named, refine=0.4).speed_m_per_min.max() == 1.2


def test_a_calibrated_case_goes_on_to_other_jobs():
    fit = co.calibrate("slab", LOG, refine=0.5)
    replay, measured = co.replay(fit.case, LOG, refine=0.5), pd.read_csv(LOG, comment="#")
    before = co.replay("slab", LOG, refine=0.5)
    assert (replay.readings.P2 - measured.P2).abs().median() < (
        before.readings.P2 - measured.P2
    ).abs().median() / 2


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("slap", lambda: co.optimize("slap")),
        ("--steel S999", lambda: co.optimize(steel="S999")),
        ("slab --set strand.thickness_mm=0.2", lambda: co.optimize("slab", set={"strand.thickness_mm": 0.2})),
        ("--confidence 0.9", lambda: co.optimize(confidence=0.9)),
        ("simulate --speed 1 --cooling 5", lambda: co.simulate(speed=1, cooling=[5])),
        ("replay slab absent.csv", lambda: co.replay("slab", "absent.csv")),
        ("solve absent", lambda: co.solve("absent")),
    ],
)
def test_bad_input_raises_the_commands_message(line, call, run):
    with pytest.raises(co.InputError) as raised:
        call()
    assert f"error: {raised.value}\n" == run(*line.split()).stderr


def test_slips_in_python_are_named():
    for call, kind, cause in [
        (lambda: co.optimize(steal="C45"), TypeError, "steal"),
        (lambda: co.optimize(days=1e3), co.InputError, "^days: .* a whole number"),
        (lambda: co.optimize({"strand": {"shap": 1}}), co.InputError, "^case: (?!line).*shap"),
        (lambda: co.simulate(speed=1, cooling={"1": 5}), co.InputError, "the loops are"),
        (
            lambda: co.replay("slab", {"a": pd.Series([1, 2]), "b": pd.Series([1, 2])[::-1]}),
            co.InputError,
            "indexes",
        ),
        (lambda: co.optimize(backend="tpu"), co.InputError, "tpu"),
        (lambda: co.steel("C45", solidus=1400), co.InputError, "solidus_c"),
        (lambda: co.simulate(speed=float("nan"), cooling=[]), co.InputError, "finite"),
        (lambda: co.replay("slab", {"time_s": [0, 1], "foot": [1]}), co.InputError, "equally long"),
        (lambda: co.replay("slab", {"time_s": [0], "foot": [1]}), co.InputError, "^log: there is no column"),
        (lambda: co.replay("slab", LOG, time_limit=0), co.Error, "stopped"),
    ]:
        with pytest.raises(kind, match=cause):
            call()


def test_doubts_are_warnings_at_the_callers_line():
    with pytest.warns(co.CasterWarning, match="kelvin") as caught:
        simulate("slab", set={"strand.ambient_c": 303})
    assert caught[0].filename == __file__
