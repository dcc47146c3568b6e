"""The page as an engineer uses it, against what the command says."""

import json
import re
import zipfile
from pathlib import Path

from conftest import ROOT
from playwright.sync_api import expect

LOGS = ROOT / "data/logs"
PIXELS = "canvas => canvas.toDataURL()"


def settle(page):
    expect(page.locator("[aria-busy=true]")).to_have_count(0)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def tab(page, name):
    page.get_by_role("tab", name=name).click()


def settings(page):
    return [float(box.input_value()) for box in page.locator("#controls [type=number]").all()]


def reading(page, name):
    return page.locator("#readings tr", has_text=name)


def edit(page, old, new):
    tab(page, "Case")
    text = page.locator("#text").input_value()
    assert old in text
    page.locator("#text").fill(text.replace(old, new))


def test_a_slider_redraws_the_strand_as_the_command_simulates_it(serve, command):
    page = serve("slab")
    field, before = page.locator("#field canvas"), settings(page)
    picture = field.evaluate(PIXELS)
    page.get_by_role("slider", name="Speed").press("PageDown")
    page.get_by_role("spinbutton", name="lower bow").fill("200")
    settle(page)
    speed, *cooling = settings(page)
    assert speed < before[0] and cooling[3] == 200 and field.evaluate(PIXELS) != picture
    listed = ",".join(map(str, cooling))
    done = command("simulate", "slab", "--speed", str(speed), "--cooling", listed, "--json")
    for limit in json.loads(done.stdout)["limits"]:
        row = reading(page, limit["name"])
        expect(row).to_contain_text(f"{limit['value']:.{2 if limit['unit'] in ('m', 'mm') else 1}f}")
        expect(row).to_contain_text("✓ holds" if limit["holds"] else "✖ BROKEN")

    section = page.locator("#section").evaluate(PIXELS)
    page.locator("#field .u-over").hover()
    expect(page.locator("#position-text")).to_contain_text("1")
    assert abs(float(page.locator("#position").input_value()) - 12) < 0.1
    assert page.locator("#section").evaluate(PIXELS) != section
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_bow_shows_both_sides_as_the_command_simulates_them(serve, command):
    case = str(ROOT / "tests/cases/bow-practice.toml")
    page = serve(case)
    assert settings(page)[:3] == [1.3, 220, 420]
    expect(reading(page, "straightener")).to_contain_text(
        re.compile(r"quality: ≥ [\d.]+ °C\s+\(practice - 5\)")
    )
    page.get_by_role("spinbutton", name="Z4 outer").fill("50")
    settle(page)
    speed, *cooling = settings(page)
    listed = ",".join(map(str, cooling))
    done = command("simulate", case, "--speed", str(speed), "--cooling", listed, "--json")
    bulging = json.loads(done.stdout)["limits"][1]
    assert bulging["bow_side"] == "outer"
    expect(reading(page, "bulging").first).to_contain_text(f"{bulging['value']:.3f}")
    for side in ("inner", "outer"):
        expect(page.locator("#temperatures")).to_contain_text(side)
    expect(page.get_by_text("empirical indices")).to_have_count(1)


def test_requests_that_a_slider_overtakes_are_never_sent(serve):
    page, asked = serve("slab"), []
    page.on("request", lambda request: asked.append(request.post_data_json["plan"]["speed_m_per_min"]))
    page.get_by_role("slider", name="Speed").evaluate(
        """slider => { for (let step = 60; step <= 100; step++) {
            slider.value = step / 100; slider.dispatchEvent(new Event("input")); } }"""
    )
    expect(page.locator("#caption")).to_have_text("at 1 m/min")
    assert asked == [0.6, 1]


def test_optimize_then_pick_a_failure_and_scrub_through_it(serve, command, tmp_path):
    page, answer = serve("brno"), json.loads(command("--json").stdout)
    plan, response = answer["plan"], answer["responses"][0]
    press(page, "Optimize")
    expect(page.locator("#status")).to_contain_text("Optimal")
    assert settings(page) == [plan["speed_m_per_min"], *plan["cooling"]]

    page.locator("#failure").select_option(label="zone-2-breakdown: respond")
    settle(page)
    assert settings(page) == [response["speed_m_per_min"], *response["cooling"]]
    expect(reading(page, "T3")).to_contain_text(f"{response['limits'][2]['value']:.1f}")
    expect(page.locator("#upset-charts canvas")).to_have_count(len(plan["limits"]))
    expect(page.locator("#upset-charts .broken")).to_have_count(0)
    page.locator("#time").press("Home")
    expect(reading(page, "T3")).to_contain_text(f"{plan['limits'][2]['value']:.1f}")
    page.locator("#time").fill("60")
    expect(page.locator("#readings")).to_contain_text("▲ tolerated")
    page.locator("#time").press("End")
    press(page, "Nobody acts")
    expect(page.locator("#verdict")).to_contain_text("broken")
    expect(page.locator("#upset-charts .broken").first).to_be_visible()

    tab(page, "Result")
    expect(page.locator("#result img").last).to_have_js_property("complete", True)
    with page.expect_download() as saved:
        press(page, "Download all")
    with zipfile.ZipFile(saved.value.path()) as archive:
        assert archive.read("responses.csv") == (tmp_path / "caster-opt-out/responses.csv").read_bytes()

    # A response is only good for the plan that it was found for.
    tab(page, "Strand")
    page.locator("#failure").select_option(index=0)
    page.get_by_role("spinbutton", name="Speed").fill("0.78")
    expect(page.locator("#failure option").last).to_have_text("zone-2-breakdown")
    expect(page.locator("#status")).to_contain_text("sliders have moved")
    press(page, "Check")
    expect(page.locator("#status")).to_contain_text("At 0.780 m/min")


def test_confidence_needs_a_variation_and_a_job_can_be_cancelled(serve):
    page = serve("brno")
    press(page, "Confidence")
    expect(page.locator("#status.error")).to_contain_text("[variation]")
    tab(page, "Case")
    page.locator("#text").fill(page.locator("#text").input_value() + "\n[variation]\nefficiency_sd = 0.01\n")
    press(page, "Confidence")
    expect(page.locator("#status")).to_contain_text("95 % was asked")

    page.on("dialog", lambda dialog: dialog.accept())
    tab(page, "Case")
    page.get_by_label("Start from").select_option("wide-slab")
    press(page, "Load")
    expect(page.locator("#title")).to_contain_text("wide slab")
    press(page, "Optimize")
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.locator("#status")).to_contain_text("Working")
    page.reload()
    expect(page.locator("#title")).to_contain_text("wide slab")
    press(page, "Cancel")
    expect(page.locator("#status")).to_have_text("Cancelled.")


def test_a_broken_case_shows_the_commands_message_at_its_line(serve, command, tmp_path):
    text = command("init", "slab").stdout.replace("\nend_m = 8.2", "\nend_m = 3")
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    message = command("mine.toml").stderr.removeprefix("error: ").strip()
    line = text.splitlines().index("end_m = 3") + 1
    page = serve("mine.toml")
    expect(page.locator("#notes p")).to_have_text(message)
    expect(page.locator("#gutter")).to_contain_text(f"✖ {line}\n")
    press(page, f"Go to line {line}")
    expect(page.locator("#notes p")).to_be_in_viewport()
    page.keyboard.press("Backspace")
    page.keyboard.type("8.2")
    expect(page.locator("#case-state")).to_contain_text("sound")
    expect(page.locator("#readings tr")).to_have_count(11)

    edit(page, "thickness_mm", "thicknes_mm")
    expect(page.locator("#notes p")).to_contain_text("did you mean `thickness_mm`?")
    tab(page, "Strand")
    expect(page.locator("#stale")).to_be_visible()


def test_saving_keeps_comments_and_asks_before_it_overwrites(serve, command, tmp_path):
    path, text = tmp_path / "mine.toml", command("init", "slab").stdout
    path.write_text(text, encoding="utf-8")
    page = serve("mine.toml")
    edit(page, "superheat_k = 25", "superheat_k = 30")
    page.once("dialog", lambda dialog: dialog.dismiss())
    press(page, "Save")
    expect(page.locator("#status")).to_have_text("Not saved.")
    assert path.read_text(encoding="utf-8") == text
    page.once("dialog", lambda dialog: dialog.accept())
    page.locator("#text").press("Control+s")
    expect(page.locator("#status")).to_contain_text("Saved")
    assert path.read_text(encoding="utf-8") == text.replace("superheat_k = 25", "superheat_k = 30")

    # Its own file is saved again unasked, unless somebody else has been at it.
    edit(page, "superheat_k = 30", "superheat_k = 31")
    press(page, "Save")
    expect(page.locator("#saved")).not_to_contain_text("not saved")
    path.write_text("# a colleague's", encoding="utf-8")
    asked = []
    page.once("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
    press(page, "Save")
    expect(page.locator("#status")).to_have_text("Not saved.")
    assert "CHANGED elsewhere" in asked[0]


def test_a_result_lasts_until_the_case_or_a_file_of_it_changes(serve, command, tmp_path):
    def upload(grade):
        command("steel", grade)
        page.locator("#files").set_input_files(tmp_path / "caster-opt-out/steel.toml")

    page = serve("round")
    upload("C45")
    tab(page, "Case")
    text = page.locator("#text").input_value()
    page.locator("#text").fill(re.sub(r'\nsteel = "\w+"', '\nsteel = "steel.toml"', text))
    mine = settings(page)
    press(page, "Optimize")
    expect(page.locator("#result .lead")).to_be_attached()
    found, failure = settings(page), page.locator("#failure option").last
    edit(page, "[strand]", "# a remark\n[strand]")
    upload("C45")
    settle(page)
    expect(failure).to_contain_text(":")
    tab(page, "Strand")
    press(page, "Back to my own plan")
    assert settings(page) == mine != found
    upload("DC04")
    tab(page, "Result")
    expect(page.locator("#outdated")).to_be_visible()


def test_a_number_field_takes_a_comma_and_steps_finely(serve):
    page = serve("slab")
    speed = page.get_by_role("spinbutton", name="Speed")
    speed.clear()
    speed.press_sequentially("0,8")
    speed.press("ArrowUp")
    expect(page.locator("#caption")).to_have_text("at 0.81 m/min")
    page.reload()
    expect(page.locator("#caption")).to_have_text("at 0.81 m/min")


def test_logs_are_replayed_calibrated_and_scheduled(serve, command):
    page, log = serve("slab"), LOGS / "slab-synthetic.csv"
    tagged = log.read_text(encoding="utf-8").replace("speed_m_per_min", "CC1.V")
    page.locator("#files").set_input_files(
        {"name": "día 1.csv", "mimeType": "text/csv", "buffer": tagged.encode()}
    )
    press(page, "Replay")
    expect(page.locator("#status.error")).to_contain_text('día 1.csv: there is no column "speed_m_per_min"')
    page.get_by_label("--column").fill("speed_m_per_min=CC1.V")
    press(page, "Replay")
    with page.expect_download() as saved:
        press(page, "result.json")
    expected = json.loads(command("replay", "slab", str(log), "--json").stdout)
    assert json.loads(Path(saved.value.path()).read_bytes())["readings"] == expected["readings"]

    tab(page, "Logs")
    press(page, "Calibrate")
    press(page, "Use the calibrated case")
    expect(page.locator("#case-name")).to_have_value("calibrated.toml")
    assert "\nefficiency = " in page.locator("#text").input_value()

    tab(page, "Strand")
    page.evaluate(
        """text => { const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], "ladle.csv"));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true })); }""",
        (LOGS / "ladle-change-synthetic.csv").read_text(encoding="utf-8"),
    )
    expect(page.locator("#upload")).to_have_value("ladle.csv")
    page.get_by_label("--column").fill("")
    press(page, "Transition")
    expect(page.get_by_role("button", name="schedule.csv")).to_be_visible()


def test_names_stay_text(serve, command, tmp_path):
    text = command("init").stdout
    for name in ["T3", "zone-2-breakdown", "4", "Brno slab caster"]:
        assert f'name = "{name}"' in text
        text = text.replace(f'name = "{name}"', f'name = "<b class=planted>{name}</b>"')
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    page = serve("mine.toml")
    press(page, "Optimize")
    expect(page.locator("#result")).to_contain_text("<b class=planted>T3</b>")
    page.locator("#failure").select_option(index=1)
    expect(page.locator("#upset-charts")).to_contain_text("<b class=planted>T3</b>")
    log = {
        "name": "<b class=planted>.csv",
        "mimeType": "text/csv",
        "buffer": b"time_s,<b class=planted>\n0,1\n",
    }
    page.locator("#files").set_input_files(log)
    press(page, "Replay")
    expect(page.locator("#status.error")).to_contain_text('"<b class=planted>"')
    expect(page.locator(".planted")).to_have_count(0)


def test_the_keyboard_alone_reaches_the_jobs_and_the_views(serve):
    page = serve("brno")
    for key in ["Tab", "Tab", "Enter"]:
        page.keyboard.press(key)
    expect(page.locator("#status")).to_contain_text("Optimal")
    for key in ["Shift+Tab", "ArrowLeft"]:
        page.keyboard.press(key)
    expect(page.locator("#result .lead")).to_be_visible()


def test_without_its_token_the_page_says_so_and_shows_nothing(serve):
    page = serve("slab")
    page.goto(page.url.partition("?")[0])
    expect(page.locator("#status.error")).to_contain_text("token")
    expect(page.locator("#text")).to_have_value("")
