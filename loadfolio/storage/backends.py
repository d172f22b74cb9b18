"""The file system behind a path, and its refusals in words."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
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
        if re.match(r"[^/]*[@:]", rest) and not rest.startswith("arn:"):
            raise InputError("An s3:// path cannot hold credentials. Give them in the AWS_* variables.")
        if patient and "AWS_MAX_ATTEMPTS" not in os.environ:
            options["config_kwargs"] = {"retries": {"mode": "standard", "max_attempts": _S3_ATTEMPTS}}
    return kind(**options, **kind._get_kwargs_from_urls(path))


@contextmanager
def first_contact(path: str) -> Iterator[None]:
    """Around the first use of a user's path, where trouble is most likely a mistake in the set-up."""
    try:
        yield
    except (aws.NoCredentialsError, aws.PartialCredentialsError, aws.ProfileNotFound):
        cause = (
            "no AWS credentials were found. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE"
        )
    except aws.ParamValidationError:
        cause = "this is not a valid bucket name. Write it like s3://bucket/folder"
    except aws.ConnectionError:
        cause = "the storage server does not answer. Check AWS_ENDPOINT_URL and the network"
    except PermissionError:
        cause = "access was denied. Check its permissions and your credentials"
    except IsADirectoryError:
        cause = "this is a folder, not a file. Check the path"
    except (FileNotFoundError, NotADirectoryError):
        cause = "there is no such file or folder. Check the path"
    else:
        return
    raise InputError(f"{redact(path)}: {cause}.")
