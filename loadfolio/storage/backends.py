"""The file system behind a path, and its refusals in words."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any

from botocore import exceptions as aws
from fsspec import AbstractFileSystem, get_filesystem_class
from fsspec.core import split_protocol

from loadfolio.errors import InputError
from loadfolio.locations import is_local, redact

_S3 = ("s3", "s3a")
_S3_ATTEMPTS = 8  # with back-off, about a minute; botocore's own five last five seconds


def backend(path: str, patient: bool = True) -> AbstractFileSystem:
    """A `patient` one outlasts a short outage. The other reports a wrong address sooner."""
    protocol, rest = split_protocol(path)
    try:
        kind = get_filesystem_class(protocol or "file")
    except (ImportError, ValueError) as error:
        raise InputError(f"{redact(path)}: cannot open {protocol}:// paths. {error}") from None
    # A cached listing would hide what other processes have written since.
    options: dict[str, Any] = {} if is_local(path) else {"use_listings_cache": False}
    if protocol in _S3:
        _check_s3_address(rest)
        if patient and "AWS_MAX_ATTEMPTS" not in os.environ:
            options["config_kwargs"] = {"retries": {"mode": "standard", "max_attempts": _S3_ATTEMPTS}}
    return kind(**options, **kind._get_kwargs_from_urls(path))


def s3_status(error: BaseException) -> int | None:
    """The HTTP status behind one of s3fs's errors, whose types differ between stores and say less."""
    if not isinstance(error.__cause__, aws.ClientError):
        return None
    status: int | None = error.__cause__.response.get("ResponseMetadata", {}).get("HTTPStatusCode")
    return status


@contextmanager
def first_contact(path: str) -> Iterator[None]:
    """Around the first use of a user's path, where trouble is most likely a mistake in the set-up."""
    try:
        yield
    except (OSError, aws.BotoCoreError) as error:
        if mistake := _mistake(error):
            raise InputError(f"{redact(path)}: {mistake}.") from None
        raise


def _check_s3_address(bucket_and_key: str) -> None:
    if re.match(r"[^/]*[@:]", bucket_and_key) and not bucket_and_key.startswith("arn:"):
        raise InputError("An s3:// path cannot hold credentials. Give them in the AWS_* variables.")
    if (endpoint := os.environ.get("AWS_ENDPOINT_URL")) and "://" not in endpoint:
        raise InputError("AWS_ENDPOINT_URL has no scheme. Begin it with https:// or http://.")


def _mistake(error: Exception) -> str | None:
    """The cause and the remedy, or None for trouble that may pass."""
    status = s3_status(error)
    match error:
        case aws.NoCredentialsError() | aws.PartialCredentialsError() | aws.ProfileNotFound():
            return (
                "no AWS credentials were found. "
                "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE"
            )
        case aws.SSOError() | aws.TokenRetrievalError():
            return "the AWS session is missing or has expired. Sign in with `aws sso login`"
        case aws.ParamValidationError():
            return "this is not a valid bucket name. Write it like s3://bucket/folder"
        case aws.ConnectionError():
            return "the storage server does not answer. Check AWS_ENDPOINT_URL and the network"
        case PermissionError():
            return "access was denied. Check its permissions and your credentials"
        case IsADirectoryError():
            return "this is a folder, not a file. Check the path"
        case FileNotFoundError() | NotADirectoryError():
            return "there is no such file or folder. Check the path"
        case OSError() if status in (HTTPStatus.BAD_REQUEST, HTTPStatus.MOVED_PERMANENTLY):
            # The reply to a HEAD request has no body, so the server cannot say which it is.
            return (
                f"the storage server refused the request (HTTP {status}). "
                "Check the bucket's name, the path, AWS_DEFAULT_REGION and that your credentials are current"
            )
    return None
