import subprocess
import sys
import tempfile

from windloom.ingest.scratch import scratch_folder

KILLED = """
import os
from windloom.ingest.scratch import scratch_folder
with scratch_folder() as folder:
    (folder / "upload").touch()
    os.kill(os.getpid(), 9)
"""


def test_what_a_killed_process_left_is_removed_and_what_is_in_use_is_not(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", None)
    with scratch_folder() as in_use:
        subprocess.run([sys.executable, "-c", KILLED], check=False)
        assert len(list(tmp_path.glob("*/files/upload"))) == 1
        with scratch_folder():
            assert not list(tmp_path.glob("*/files/upload"))
        assert in_use.is_dir()
    assert not list(tmp_path.iterdir())
