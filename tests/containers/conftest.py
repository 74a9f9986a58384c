"""These tests build the Dockerfile and run its image with podman."""

import pytest

from support.image import built_image


@pytest.fixture(scope="session")
def image():
    return built_image()
