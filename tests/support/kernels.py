import shutil

from support.corridors import ROOT


def lend_kernels(programs):
    """Give an installed Paxwave the checkout's compiled kernels. Numba uses one only if its source is the same."""
    (site,) = programs.parent.glob("lib/*/site-packages")
    for folder in (ROOT / "src", ROOT / "services"):
        for file in folder.rglob("*.nb[ic]"):
            (site / file.relative_to(folder)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, site / file.relative_to(folder))
