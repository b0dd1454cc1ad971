"""No test may reach a controller that it did not start, or leave a stop for another test or for the user."""

import tempfile

import pytest


def scratch_control():
    # Not under tmp_path: a socket's whole path may have only about 100 bytes.
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("MYOEDGE_CONTROL", f"{folder}/control")
        patch.setenv("XDG_STATE_HOME", f"{folder}/state")
        yield


control_of_shared_fixtures = pytest.fixture(scratch_control, scope="session", autouse=True)
control_of_each_test = pytest.fixture(scratch_control, autouse=True)
