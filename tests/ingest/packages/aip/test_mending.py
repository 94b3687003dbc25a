"""A kill at any point of mending loses neither the sound bytes nor the replaced ones."""

import shutil
import signal
import subprocess
import sys
from itertools import count

from ingest.packages.aip import open_aip
from tests.support.aips import files_in, make_aips, overwrite

MEND = """
import os, signal, sys
from functools import partial
from pathlib import Path
from ingest.packages.aip.bags.mending import Mender
from ingest.packages.aip.bags.streams import folder_files

bag, source, seal, calls = Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3], iter(range(int(sys.argv[4])))

def dying(event, _):
    if event == "os.rename" and next(calls, None) is None:
        os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(dying)
Mender(bag.parent).mend(bag.name, seal, {"other": partial(folder_files, source)}, lambda: None)
"""


def test_a_kill_before_each_rename(sip, store, tmp_path):
    (sound,) = make_aips(sip, store, "--no-formats")

    def mend(bag, renames):
        return subprocess.run(
            [sys.executable, "-c", MEND, bag, sound, open_aip(sound).seal, str(renames)]
        ).returncode

    for renames in count():
        bag = shutil.copytree(sound, tmp_path / str(renames) / sound.name)
        overwrite(bag / "manifest-sha512.txt", b"One")
        overwrite(bag / "data/mets.xml", b"Two")
        if not (status := mend(bag, renames)):
            break
        assert (status, mend(bag, 99)) == (-signal.SIGKILL, 0)
        assert files_in(bag) == files_in(sound)
        assert sorted(files_in(bag.parent / ".set-aside").values()) == [b"One", b"Two"]
        assert list(bag.parent.glob(".partial*")) == []
    assert renames == 4
