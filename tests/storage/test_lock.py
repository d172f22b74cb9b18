import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from loadfolio.errors import OverlapError
from loadfolio.storage.files import join, list_files, read_bytes, write_bytes
from loadfolio.storage.lock import hold_lease


@pytest.fixture(params=["disk", pytest.param("s3", marks=pytest.mark.servers)])
def root(request, tmp_path):
    return str(tmp_path) if request.param == "disk" else request.getfixturevalue("s3_folder")


def leave_claim(root, number, lease_seconds):
    claim = {
        "holder": "a dead run",
        "since": "",
        "lease_seconds": lease_seconds,
        "beats": 3,
        "released": False,
    }
    write_bytes(join(root, "lock", f"{number:09d}.json"), json.dumps(claim).encode())


def test_a_live_holder_keeps_a_rival_out(root):
    with hold_lease(root, 8) as lease:
        with pytest.raises(OverlapError, match="another run is at work"), hold_lease(root, 8):
            pass
        lease.confirm()


def test_a_released_lease_is_taken_without_waiting_and_old_files_go(root):
    waits = []
    for _ in range(4):
        with pytest.raises(ZeroDivisionError), hold_lease(root, 600, on_wait=waits.append):
            raise ZeroDivisionError
    assert not waits
    assert len(list_files(join(root, "lock"))) == 2


def test_of_many_rivals_for_a_dead_holders_lease_one_gets_it(root):
    leave_claim(root, 5, lease_seconds=0.2)
    all_tried = threading.Barrier(6, timeout=120)

    def try_to_hold(_):
        try:
            with hold_lease(root, 8):
                all_tried.wait()
                return True
        except OverlapError:
            all_tried.wait()
            return False

    with ThreadPoolExecutor(6) as pool:
        assert sum(pool.map(try_to_hold, range(6))) == 1


def test_a_holder_that_was_overtaken_learns_it_and_leaves_the_new_claim_alone(root):
    lost = threading.Event()
    with hold_lease(root, 0.4, on_loss=lost.set) as lease:
        leave_claim(root, 2, lease_seconds=60)
        assert lost.wait(60)
        with pytest.raises(OverlapError, match="took over"):
            lease.confirm()
    assert not json.loads(read_bytes(join(root, "lock", "000000002.json")))["released"]


def test_a_killed_holder_is_outwaited(tmp_path):
    program = (
        "import sys; from loadfolio.storage.lock import hold_lease\n"
        "with hold_lease(sys.argv[1], 0.3): print(flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program, tmp_path], **pipes) as holder:
        holder.stdout.readline()
        holder.kill()
    waits = []
    with hold_lease(str(tmp_path), 600, on_wait=waits.append):
        assert f"process {holder.pid} " in waits[0].holder


def test_a_spoilt_claim_is_outwaited(tmp_path):
    write_bytes(str(tmp_path / "lock" / "000000001.json"), b"")
    with hold_lease(str(tmp_path), 0.2) as lease:
        lease.confirm()
