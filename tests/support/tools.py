"""Other programs that some tests need."""

import os
import shutil

import pytest


def require(name):
    """Its path. Without it the test is skipped, unless HALFBROT_REQUIRE_TOOLS is set."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
    if path is None:
        (pytest.fail if "HALFBROT_REQUIRE_TOOLS" in os.environ else pytest.skip)(f"no {name} here")
    return path
