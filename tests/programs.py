"""Outside programs that open our projects and reports."""

import os

import pytest


def require(found, cure):
    """CI installs these programs, so there a missing one fails. Elsewhere its tests skip."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(cure)
