"""Boxes of power laws on their absorbing interval, whose ends hold a power of exactly 0."""

import json

import pytest


@pytest.mark.parametrize(
    ("formula", "box", "verdict"),
    [
        ("sign(x)(c|x|^0.95 - 1) + a", "a=-0.01..0.01 c=1.15..1.2", 0),
        ("sign(x)*(1 - g + g*abs(x)^nu)", "g=1.7..1.701 nu=0.8..0.801", 1),
        ("x + sign(x)*(c*sqrt(|x|) - 1)", "c=0.2..0.21", 0),
        ("sign(x - d)*(c*|x - d|^0.95 - 1)", "c=1.7..1.72 d=0.01..0.02", 1),
        ("sign(x - d)*(c*|x - d|^nu - 1)", "c=1.2..1.201 d=0.001..0.002 nu=0.95..0.951", 0),
    ],
)
def test_the_box_is_proved_and_its_certificate_verifies(command, tmp_path, formula, box, verdict):
    (tmp_path / "law.toml").write_text(f'[family]\nmap = "{formula}"\ndomain = "auto"\n')
    said = command("check", "law.toml", *box.split(), "--json", "--certificate", "box.json")
    assert json.loads(said)["results"]["region_transitive"] == verdict
    assert (" is not transitive" in command("verify", "box.json")) == (verdict == 0)
