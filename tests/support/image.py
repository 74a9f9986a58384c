"""The Dockerfile, built by buildah on a base that debootstrap makes, so that no image is pulled."""

import os
import shutil
import ssl
import subprocess
import tempfile
from pathlib import Path

from support.corridors import ROOT
from support.tools import lacking, program

BASE, REPOSITORY, TAG = "localhost/paxwave-test-base:bookworm", "localhost/paxwave-test", "latest"
AUTHORITIES = "/etc/ssl/certs/ca-certificates.crt"
LIMITS = ("--ulimit=nofile=1024:1024", "--ulimit=nproc=1024:1024")
"""Podman's own are above what some machines allow."""


def call(name, *words):
    done = subprocess.run([program(name), *map(str, words)], capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, f"{name} {words[:8]}\n{done.stdout[-3000:]}{done.stderr[-3000:]}"
    return done.stdout


def podman(*words):
    return call("podman", f"--runtime={program('runc')}", *words)


def built_image():
    """The base and the layers stay in podman's store, so a second build does only what has changed."""
    if os.geteuid():
        lacking("the containers' tests need root, for debootstrap and network namespaces")
    if not podman("images", "--quiet", "--filter", f"reference={BASE}"):
        _import_base()
    image = f"{REPOSITORY}:{TAG}"
    call(
        "buildah",
        "bud",
        "--isolation=chroot",
        "--layers",
        "--pull-never",
        f"--build-arg=BASE={BASE}",
        "-t",
        image,
        ROOT,
    )
    return image


def _import_base():
    """Debian 12 with Python. Its pip trusts the authorities that this machine trusts."""
    with tempfile.TemporaryDirectory() as scratch:
        root, archive = Path(scratch) / "root", Path(scratch) / "root.tar"
        call("debootstrap", "--variant=minbase", "--include=python3,python3-venv,ca-certificates", "bookworm", root)
        shutil.copy(ssl.get_default_verify_paths().cafile or AUTHORITIES, f"{root}{AUTHORITIES}")
        call("tar", "-C", root, "--exclude=./var/cache/apt/archives/*.deb", "-cf", archive, ".")
        variables = ("PATH=/usr/sbin:/usr/bin:/sbin:/bin", f"PIP_CERT={AUTHORITIES}")
        podman("import", *(f"--change=ENV {each}" for each in variables), archive, BASE)
