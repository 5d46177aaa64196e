"""What a user gets from pip: the wheel, away from the checkout and with no network."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
OFFLINE_DEMO = """
import sys

def refuse_network(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        raise RuntimeError("the demo went to the network")

sys.addaudithook(refuse_network)
sys.modules.update(dict.fromkeys(["sympy", "mpmath", "derivations", "validation", "pandas"]))
import t2l2.cli.app
print(t2l2.__file__)
t2l2.cli.app.main(["demo"])
"""


@pytest.mark.parametrize("source", ["folder", "git"])
def test_the_installed_package_runs_the_demo(source, tmp_path):
    """The dependencies are this environment's, so that the test itself needs no network."""
    pip = [sys.executable, "-m", "pip", "--quiet"]
    alone = ["--no-deps", "--no-build-isolation", "--no-index"]
    if source == "git":
        if not (ROOT / ".git").exists():
            pytest.skip("this is not a git clone")
        package = f"git+{ROOT.as_uri()}"
    else:
        subprocess.run([*pip, "wheel", *alone, "--wheel-dir", tmp_path, ROOT], check=True)
        [package] = tmp_path.glob("*.whl")
        folders = {name.split("/")[0] for name in zipfile.ZipFile(package).namelist()}
        assert {folder for folder in folders if not folder.endswith(".dist-info")} == {"t2l2"}
    site = tmp_path / "site"
    subprocess.run([*pip, "install", *alone, "--target", site, package], check=True)
    assert (site / "t2l2/py.typed").exists()

    environment = os.environ | {"PYTHONPATH": str(site)}
    printed = subprocess.check_output(
        [sys.executable, "-c", OFFLINE_DEMO], cwd=tmp_path, env=environment, text=True
    )
    assert printed.startswith(str(site))
    assert "<svg" in (tmp_path / "t2l2-demo/report.html").read_text()
