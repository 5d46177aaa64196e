import codecs
import re
import sys

import pytest

from derivations.__main__ import main
from derivations.checker.vocabulary import ASSUMPTIONS, QUANTITIES
from derivations.output.files import ROOT
from derivations.passes import ORBITS

EXAMPLES = ROOT / "derivations/examples"
MANUAL = (ROOT / "docs/check-a-formula.md").read_text("utf-8")
UPLINK = "quantity: uplink\norder: 2\n"
MOYER = "(1 + gamma)*GM/c^3*ln((rG + rS + D)/(rG + rS - D))"


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    """Run the command on a text, and return its exit status and all that it says."""

    def run(text, *options):
        monkeypatch.chdir(tmp_path)
        if text is not None:
            (tmp_path / "mine.txt").write_bytes(text.encode() if isinstance(text, str) else text)
        monkeypatch.setattr(sys, "argv", ["derivations", "check", "mine.txt", *options])
        with pytest.raises(SystemExit) as stop:
            main()
        said, code = capsys.readouterr().out, stop.value.code
        return (1, said + code) if isinstance(code, str) else (code, said)

    return run


@pytest.mark.parametrize(
    ("name", "status"), [("uplink-moyer", 0), ("op-corrected", 0), ("dp-wrong", 1)]
)
def test_the_examples(check, name, status):
    code, said = check((EXAMPLES / f"{name}.txt").read_text())
    assert (code, said[:4]) == (status, "FAIL" if status else "PASS")
    assert said in MANUAL or not status


def test_the_manual_is_true(check):
    _, file, error = re.findall(r"```text\n(.*?)```", MANUAL, re.DOTALL)
    assert check(file)[0] == 0
    assert check(f"{UPLINK}\n\n{error.splitlines()[1].strip()}") == (1, error.strip())
    symbols = QUANTITIES["dp"].setting.symbols("emission")
    assert [
        x for x in (*QUANTITIES, *symbols, *ASSUMPTIONS, *ORBITS) if f"`{x}`" not in MANUAL
    ] == []


@pytest.mark.parametrize(
    ("quantity", "settings", "formula", "reached"),
    [
        ("uplink", "", "D/(c + N.vS)", 2),
        ("uplink", "epoch: reception", "D/(c + N.vS)", 1),
        ("round_trip", "", "2*(D + X.V/c)/c", 2),
        ("path_delay", "assume: spherical Earth", MOYER, 4),
        ("asymmetry", "assume: rigid station", "-omega.cross(x_G, x_S)/c^2", 2),
        ("proper_time_rate", "", "sqrt(1 - (2*W_S + v_S²)/c²)", 3),
        ("proper_time_rate", "", "1 + (W_S - v_S^2/2)/c^2", 1),
        ("proper_time_rate", "", "1 + 1e-40*W_S/c", 0),
        ("frequency_ratio", "", "(c - N.v_A)/(c - N.v_B)", 1),
        ("direction", "", "(X + v_B*D/c)/norm(X + v_B*D/c)", 1),
        ("light_time", "", "c*D*(sqrt(1 + 2/c^2) - 1) + D*N.v_B/c**2", 2),
        ("rate", "", "N.V/c + (V^2/2 + D*N.grad_W_B + W_A - W_B)/c^2", 1),
        ("rate", "assume: free fall", "N.V/c + (V^2/2 + D*N.grad_W_B + W_A - W_B)/c^2", 2),
    ],
)
def test_textbook_formulas_reach_their_known_order(check, quantity, settings, formula, reached):
    status, said = check(f"quantity: {quantity}\norder: 2\n{settings}\nf = {formula}")
    assert f"right through c^-{reached} " in said
    assert status == (reached < 2)


def test_a_missing_assumption_is_named(check):
    status, said = check(f"quantity: path_delay\norder: 3\nf = {MOYER}")
    assert status == 1
    assert said.endswith("also assume: spherical Earth.\n")


def test_subtracting_the_wrong_term_gains_an_order(check):
    formula = "0"
    for order in (1, 2, 3, 4):
        status, said = check(f"quantity: downlink\norder: {order}\nf = {formula}")
        assert status == 1
        formula += " - " + re.search(r"truth:\n(.*)\n +On a", said, re.DOTALL)[1]
    assert check(f"quantity: downlink\norder: 4\nf = {formula}")[0] == 0


@pytest.mark.parametrize(("orbit", "radius"), [("gnss", 26_578e3), ("200 km, 180 deg", 6_578e3)])
def test_a_size_is_that_of_the_chosen_orbit(check, orbit, radius):
    _, said = check("quantity: proper_time_rate\norder: 2\nf = 1", "--orbit", orbit)
    slowing = 1.5 * 3.986e14 / radius / 299792458**2
    assert float(re.search(r"up to (\S+)", said)[1]) == pytest.approx(slowing, rel=0.02)


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.encode("latin-1"),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("-", "\N{MINUS SIGN}").replace(" ", "\N{NO-BREAK SPACE}"),
        lambda text: text.replace("quantity: uplink", "Quantity = Uplink"),
    ],
)
def test_other_encodings_and_spellings_change_nothing(check, encode):
    text = f"# Côte d'Azur\n{UPLINK}formula = D/c - D*N·vS/c²\n"
    clean = check(text)
    assert clean[0] == 0
    assert check(encode(text)) == clean


@pytest.mark.parametrize(
    ("formula", "at", "cause"),
    [
        ("D/c + 2 D", 8, "a product needs *"),
        ("D/c + (D", 6, "never closed"),
        ("D/c + D)", 7, "expected an operator"),
        ("D/c +", 5, "the end of the formula"),
        ("D/c + V", 4, "a vector and a scalar"),
        ("N*V", 1, "write a.b"),
        ("D.V", 1, "a vector on each side"),
        ("sqr(D)", 0, "did you mean sqrt?"),
        ("dot(N)", 0, "takes 2"),
        ("D/(c - c)", 1, "divides by zero"),
        ("D^D", 1, "must be a number"),
        ("sqrt(c)", 0, "fractional power"),
        ("log(c)", 0, "logarithm of c"),
        ("sqrt(-1)", 0, "not a real number"),
        ("__import__('os').mkdir('ran')", 0, "not a function"),
        ("9^9^9^9", 3, "whole numbers up to 16"),
        ("((9^16)^16)^16", 7, "too large"),
        ("1e999999999", 0, "60 digits"),
        ("(D + S + GM + R + J2 + WG + WS + rG)^16", 36, "too large"),
        ("(" * 999 + "D" + ")" * 999, 31, "30 deep"),
        ("-" * 999 + "D", 31, "30 deep"),
        ("D+" * 3000 + "D", 0, "more than 5000"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_formula_is_pointed_at(check, tmp_path, formula, at, cause):
    status, said = check(f"{UPLINK}f = {formula}")
    message, shown, caret = said.splitlines()
    assert status == 1
    assert message.startswith(f"error: mine.txt, line 3: column {at + 5}: ")
    assert cause in message
    assert shown[len(caret) - 1 :][:1] == formula[at : at + 1]
    assert not (tmp_path / "ran").exists()


def doubling(rule):
    return "t0 = D + S\n" + "".join(f"t{i + 1} = {rule.format(f't{i}')}\n" for i in range(200))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "mine.txt: there is no such file"),
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "not text"),
        ("#\n" * 600_000, "1 MiB"),
        ("order: 1\nf = D/c", "quantity: uplink"),
        (UPLINK, "formula = D/c"),
        (f"{UPLINK}f =", "nothing follows"),
        (f"{UPLINK}D/c", "line 3.*name = formula"),
        (f"{UPLINK}order: 3\nf = D", "given twice"),
        (f"{UPLINK}epoc: both\nf = D", "did you mean epoch"),
        (f"{UPLINK}orbit: mars\nf = D", "unknown orbit"),
        (f"{UPLINK}assume: free fall, rigid\nf = D", "column 20: unknown assumption"),
        (f"{UPLINK}D = 1", "already has a meaning"),
        (f"{UPLINK}f = V", "is a vector, but uplink is a scalar"),
        (f"{UPLINK}f = c^9", "too high a power"),
        (f"{UPLINK}assume: spherical Earth\nf = D/c/J2", "divides by something that is zero"),
        (f"{UPLINK}assume: spherical Earth\nf = D/c*log(J2)", "divides by something that is zero"),
        ("quantity: uplnk\norder: 1\nf = D", "did you mean uplink"),
        ("quantity: dp\norder: x\nf = D", "such as 3"),
        ("quantity: dp\norder: 4\nf = D", r"derived through c\^-3 only"),
        (UPLINK + doubling("{0}*{0}"), "too large"),
        (UPLINK + doubling("log({0}) + 1/{0}"), "too large"),
        (UPLINK + doubling("log(1 + {0})"), "too large"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_bad_file_is_refused_with_its_cause(check, text, cause):
    status, said = check(text)
    assert status == 1
    assert said.startswith("error: ")
    assert re.search(cause, said.splitlines()[0])
