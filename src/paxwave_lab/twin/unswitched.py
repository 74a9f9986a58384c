"""Keep SUMO from changing the program of a signal that the twin drives."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from paxwave_lab.sumo_files import add, read_xml, write_xml

PATHS = ("file", "dest", "href")


def unswitched(additionals: Sequence[Path], light_ids: Iterable[str], scratch: Path) -> Iterator[Path]:
    """The scenario's additional files, with a copy of each one that ties these signals to a schedule (a WAUT).

    In the copy they stay on the schedule's first program. Their changes of plan are in the corridor file.
    """
    ours, first_programs = set(light_ids), dict[str, str]()
    for number, path in enumerate(additionals):
        root = read_xml(path)
        first_programs |= {waut.get("id", ""): waut.get("startProg", "") for waut in root.iter("WAUT")}
        ties = [tie for tie in root.findall("wautJunction") if tie.get("junctionID") in ours]
        for tie in ties:
            name, light_id = tie.get("wautID", ""), tie.attrib["junctionID"]
            root.remove(tie)
            add(root, "WAUT", id=f"{name}.{light_id}.paxwave", refTime=0, startProg=first_programs.get(name, ""))
            add(root, "wautJunction", wautID=f"{name}.{light_id}.paxwave", junctionID=light_id)
        for element in root.iter() if ties else ():
            for key in (key for key in PATHS if element.get(key, "NUL").upper() != "NUL"):
                element.set(key, str(path.parent.resolve() / element.attrib[key]))
        yield write_xml(root, scratch / f"{number}.add.xml") if ties else path
