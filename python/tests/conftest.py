"""The installed package is tested against the command, which CASTER_OPT names."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BINARY = os.environ.get("CASTER_OPT", str(ROOT / "target/release/caster-opt"))
LOG = ROOT / "data/logs/slab-synthetic.csv"
LADLE = ROOT / "data/logs/ladle-change-synthetic.csv"
COOLING = [560, 520, 480, 380, 60]


def steady(keys):
    """Without what differs between two runs of one job."""
    return {key: value for key, value in keys.items() if key not in ("time_taken_s", "calibrated_case")}


@pytest.fixture
def run(tmp_path):
    def run(*arguments, lines=None):
        line = [BINARY, *map(str, arguments)]
        return subprocess.run(line, cwd=tmp_path, input=lines, capture_output=True, encoding="utf-8")

    return run


@pytest.fixture
def command(run):
    return lambda *arguments: steady(json.loads(run(*arguments, "--json").stdout))
