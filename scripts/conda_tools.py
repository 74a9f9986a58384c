"""Programs for the checks, from conda-forge. `conda_tools.py buf lint` fetches buf if need be, and runs it."""

import fcntl
import os
import shutil
import subprocess
import sys
from pathlib import Path

PACKAGES = {
    "buf": "buf=1.66.0",
    "helm": "kubernetes-helm=4.2.0",
    "kubectl": "kubernetes-client=1.34.3",
    "kube-apiserver": "kubernetes-server=1.34.3",
    "kube-controller-manager": "kubernetes-server=1.34.3",
    "etcd": "etcd=3.4.16",
    "docker-compose": "docker-compose=5.5.1",
}


class NoMicromambaError(Exception):
    pass


def conda_tool(name: str) -> Path:
    """Each package is kept in the user's cache, apart from the others. With no micromamba, one on the PATH will do."""
    cache, package = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "paxwave/tools", PACKAGES[name]
    folder = cache / package.replace("=", "-")
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / ".whole").exists():
            if not shutil.which("micromamba"):
                if found := shutil.which(name):
                    return Path(found)
                raise NoMicromambaError(f"there is no {name}, and no micromamba to get it from conda-forge")
            shutil.rmtree(folder, ignore_errors=True)
            words = ["create", "-qy", "--prefix", str(folder), "--override-channels", "-c", "conda-forge", package]
            subprocess.run(["micromamba", *words], stdout=subprocess.DEVNULL, check=True)
            (folder / ".whole").touch()
    return folder / "bin" / name


if __name__ == "__main__":
    try:
        os.execv(conda_tool(sys.argv[1]), sys.argv[1:])
    except NoMicromambaError as error:
        sys.exit(str(error))
