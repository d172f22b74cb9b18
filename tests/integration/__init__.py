"""Jobs on a Ray cluster with MinIO, and MLflow on PostgreSQL. A package, so that the servers end with it."""

import pytest

pytest.register_assert_rewrite("tests.integration.site")
