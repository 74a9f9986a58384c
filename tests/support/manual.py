"""The manual's pages, and the commands in them."""

import re

from support.corridors import ROOT

PAGES = [str(page.relative_to(ROOT)) for page in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


def lines(page):
    return "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()


def cluster_lines():
    return [line for page in PAGES for line in lines(page) if re.search(r"\b(kubectl|helm) ", line)]
