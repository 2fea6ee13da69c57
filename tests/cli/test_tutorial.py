"""Follows docs/tutorial.md, command by command."""
import json
import os
import re
import subprocess

import pytest

from conftest import BUILD, ROOT


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="Python cannot load a sanitized library")
def test_the_tutorial_s_commands_give_what_it_says(tmp_path):
    text = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    (tmp_path / "build").symlink_to(BUILD)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script = "".join(re.findall(r"```sh\n(.*?)```", text, re.S))
    done = subprocess.run(["bash", "-euc", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    for quoted in ("250 x 250 x 512 (time, row, column)", "5 segments in 1 beam, with 4 mirrors",
                   "Direction error by source"):
        assert quoted in text and quoted in done.stdout
    assert "warning" not in done.stderr

    out = tmp_path / "out/tutorial"
    first, taped, again = (json.loads((out / name / "path.json").read_text())["segments"]
                           for name in ("first", "result", "again"))
    truth = json.loads((out / "beam/truth.json").read_text())["segments"]
    assert again == taped
    assert taped[0]["sigma_theta_deg"] < 0.75 * first[0]["sigma_theta_deg"]
    for before, after, actual in zip(first, taped, truth, strict=True):
        assert not before["flags"] and not after["flags"]
        # The sizes of the errors are learnt again, so one that gains nothing may grow a little.
        assert after["sigma_theta_deg"] < 1.05 * before["sigma_theta_deg"]
        assert abs(after["theta_deg"] - actual["theta_deg"]) < 3 * after["sigma_theta_deg"]
    assert (out / "path.pdf").read_bytes().startswith(b"%PDF")
