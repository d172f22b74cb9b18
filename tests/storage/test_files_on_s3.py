"""What the code expects of s3fs and of an object store, against MinIO."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import pytest
from botocore.exceptions import ClientError
from s3fs import S3FileSystem
from s3fs.errors import translate_boto_error

from loadfolio.errors import InputError
from loadfolio.jobs.ui.job import find_database
from loadfolio.storage import files
from loadfolio.storage.latest import finished_job
from loadfolio.storage.run_folder import check_writable
from tests.servers.object_store import BUCKET, minio

pytestmark = [pytest.mark.servers, pytest.mark.xdist_group("minio")]

ROOT = f"s3://{BUCKET}"
PAGE = 1000  # objects in one answer to a listing
MULTIPART_BYTES = 100 * 2**20  # from which s3fs uploads in parts


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with minio(tmp_path_factory.mktemp("minio")) as store:
        yield store


@pytest.fixture(autouse=True)
def variables(server, monkeypatch):
    for name, value in server.variables().items():
        monkeypatch.setenv(name, value)
    S3FileSystem.clear_instance_cache()
    yield
    S3FileSystem.clear_instance_cache()


def test_a_folder_of_more_than_one_page_is_listed_fingerprinted_and_removed_whole(server):
    names = [f"{ROOT}/many[1]/{number:04}" for number in range(PAGE + 1)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda name: files.write_bytes(name, b"a"), [*names, f"{ROOT}/many1/spared"]))
    assert files.list_files(f"{ROOT}/many[1]") == names

    before = files.fingerprint(f"{ROOT}/many[1]")
    server.files.pipe_file(names[-1], b"b")  # as another process would, past any cache
    assert files.fingerprint(f"{ROOT}/many[1]") != before

    files.remove(f"{ROOT}/many[1]")
    assert not files.exists(f"{ROOT}/many[1]")
    assert files.exists(f"{ROOT}/many1/spared")


def test_of_many_creators_exactly_one_wins_and_may_repeat_itself():
    with ThreadPoolExecutor(8) as pool:
        won = list(pool.map(lambda n: files.create_bytes(f"{ROOT}/lock", b"%d" % n), range(16)))
    assert sum(won) == 1
    assert files.create_bytes(f"{ROOT}/lock", b"%d" % won.index(True))


def test_a_refused_or_failed_multipart_upload_leaves_the_old_file_and_no_parts(server):
    path, large = f"{ROOT}/large", bytes(MULTIPART_BYTES)
    files.write_bytes(path, b"old")
    assert not files.create_bytes(path, large)
    with pytest.raises(KeyError), files.replacing(path) as file:
        file.write(large)
        raise KeyError
    assert files.read_bytes(path) == b"old"
    assert not server.files.list_multipart_uploads(BUCKET)


def test_a_conditional_write_that_meets_another_is_repeated(monkeypatch):
    """AWS answers 409 and asks for a retry. MinIO never does, so the first answer is planted."""
    system, calls = files.filesystem(ROOT)[0], itertools.count()
    pipe_file = system.pipe_file
    answer = {"Error": {"Code": "ConditionalRequestConflict"}, "ResponseMetadata": {"HTTPStatusCode": 409}}

    def conflict_once(*arguments, **options):
        if next(calls) == 0:
            raise translate_boto_error(ClientError(answer, "PutObject"))
        return pipe_file(*arguments, **options)

    monkeypatch.setattr(system, "pipe_file", conflict_once)
    assert files.create_bytes(f"{ROOT}/conflict", b"ours")
    assert (next(calls), files.read_bytes(f"{ROOT}/conflict")) == (2, b"ours")


@pytest.mark.parametrize("within", ["", "/folder"])
@pytest.mark.parametrize(
    ("root", "wrong", "advice"),
    [
        ("s3://missing", {}, "no such bucket"),
        ("s3://Not_Allowed", {}, "bucket's name"),
        ("s3://two words", {}, "not a valid bucket name"),
        (f"{ROOT}/a/../b", {}, "the path"),
        (ROOT, {"AWS_SECRET_ACCESS_KEY": "made-up"}, "credentials"),
        (ROOT, {"AWS_SESSION_TOKEN": "made-up"}, "credentials"),
        (ROOT, {"AWS_ENDPOINT_URL": "127.0.0.1"}, "no scheme"),
    ],
)
def test_a_wrong_set_up_is_explained_wherever_a_path_is_first_used(monkeypatch, root, within, wrong, advice):
    for name, value in wrong.items():
        monkeypatch.setenv(name, value)
    for first_use in (files.fingerprint, check_writable, finished_job, find_database):
        with pytest.raises(InputError, match=advice):
            first_use(root + within)


def test_a_missing_file_is_not_blamed_on_the_bucket():
    with pytest.raises(InputError, match="no such file"):
        files.fingerprint(f"{ROOT}/absent")
