import os
import subprocess
import sys

from derivations.output.files import PACKAGE, ROOT


def test_generating_again_gives_the_committed_files(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "derivations", "generate", "--root", tmp_path],
        cwd=ROOT,
        env=os.environ | {"PYTHONHASHSEED": "7"},
        check=True,
    )
    written = [path.relative_to(tmp_path) for path in tmp_path.rglob("*") if path.is_file()]
    assert {path.relative_to(ROOT) for path in (ROOT / PACKAGE).glob("*.py")} <= set(written)
    for path in written:
        fresh, committed = ((root / path).read_text("utf-8") for root in (tmp_path, ROOT))
        assert fresh == committed, f"{path} is out of date: run scripts/generate"
