import shutil
import subprocess
import sys

import pytest
import sympy as sp
from typer.testing import CliRunner

from derivations import delay, one_way, photon, two_way
from derivations.__main__ import app
from derivations.algebra.series import c
from derivations.metric import j2
from derivations.output.files import PAGE, ROOT
from derivations.topic import Erratum


def failures(topic):
    return [claim.statement for claim in topic.claims() if claim.fault()]


def test_every_identity_and_erratum_holds():
    result = CliRunner().invoke(app, ["check"])
    assert result.exit_code == 0, result.output
    assert result.output.count("fails as printed") == 15
    assert "Moyer" in result.output


def test_the_command_fails_on_a_clone_with_a_wrong_j2_and_a_wrong_coefficient(tmp_path):
    for folder in ("derivations", "t2l2"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / PAGE).parent.mkdir()
    shutil.copy(ROOT / PAGE, tmp_path / PAGE)
    for path, right, wrong in (
        ("derivations/metric.py", "(1 - j2 *", "(1 + j2 *"),
        ("t2l2/generated/two_way.py", "asymmetry_3 = d**2", "asymmetry_3 = 2 * d**2"),
    ):
        text = (tmp_path / path).read_text()
        assert right in text
        (tmp_path / path).write_text(text.replace(right, wrong))
    command = [sys.executable, "-m", "derivations", "check"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "FAIL  the potential (9)-(10)" in done.stdout
    assert "FAIL  (14)" in done.stdout
    assert "t2l2/generated/two_way.py" in done.stdout


def test_the_proofs_notice_the_sign_of_j2_in_the_delay(monkeypatch):
    delay.gradients()  # cached before the change, which must not outlive this test
    flipped = -delay.oblateness()
    monkeypatch.setattr(delay, "oblateness", lambda: flipped)
    assert any("refractivity" in statement for statement in failures(delay.TOPIC))


def test_the_proofs_notice_the_sign_of_j2_in_the_orbit():
    flipped = photon.orbit().subs(j2, -j2)
    assert photon.off_geodesic(flipped) != 0
    assert photon.off_cone(flipped) != 0


@pytest.mark.parametrize(
    ("module", "name"),
    [(one_way, "light_time"), (one_way, "rate"), *((two_way, name) for name in two_way.ORDERS)],
)
def test_the_proofs_notice_one_wrong_coefficient_of_the_third_order(monkeypatch, module, name):
    forms = {at: dict(module.forms(at)) for at in ("emission", "reception")}
    forms["emission"][name] += forms["emission"][name][3].as_ordered_terms()[0] / c**3
    monkeypatch.setattr(module, "forms", forms.get)
    first = next(claim.statement for claim in module.claims() if claim.fault())
    assert first.startswith("at emission")


def test_an_erratum_fails_unless_the_printed_form_is_wrong_and_the_other_right():
    faults = [Erratum("", "", sp.S(a), sp.S(b)).fault() for a, b in ((1, 0), (0, 0), (1, 1))]
    assert faults == [None, "the printed form holds", "this is left: 1"]
