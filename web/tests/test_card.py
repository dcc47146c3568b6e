"""The failure card, as Chromium prints it."""

import json
import re

import pytest

QUICK = ["--no-pictures", "--refine", "0.5"]
MORE_FAILURES = [
    *("--set", "any_one_zone.probability=0.01"),
    *("--set", "any_one_zone.zones=['Z3', 'Z4', 'Z5', 'Z6']"),
    *("--set", "any_one_zone.each_loop=true"),
    *("--set", "any_one_zone.flow_shares=[0.2, 1.7]"),
    *("--set", "any_one_zone.reaction_s=45"),
    *("--set", "any_one_zone.may_stop=true"),
]


@pytest.mark.parametrize(
    ("arguments", "failures"), [(["bow-slab"], 11), (["check", "bow-slab", *MORE_FAILURES], 25)]
)
def test_the_card_prints_on_one_page(browser, command, tmp_path, arguments, failures):
    result = json.loads(command(*arguments, *QUICK, "--json", "--out", "out").stdout)
    assert len(result["responses"]) == failures
    page = browser.new_page()
    page.goto((tmp_path / "out/card.html").as_uri())
    for paper in ["A4", "Letter"]:
        pages = re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))
        assert len(pages) == 1, paper
    page.close()
