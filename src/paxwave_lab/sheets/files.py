"""Write a plan: its corridor file, timing sheets and time-space diagram."""

from pathlib import Path

from paxwave.corridor.files import reference_to, save_corridor
from paxwave.corridor.layout import layouts
from paxwave.files.pages import template
from paxwave.files.spreadsheet import csv_text
from paxwave.files.writing import write_whole
from paxwave.planning.methods import Planned
from paxwave.planning.retime import followers
from paxwave_lab.report import charts
from paxwave_lab.sheets import diagram, offset_plots, timing


def write_plan(planned: Planned, out: Path) -> dict[str, Path]:
    """Returns the files by kind."""
    arterials, diagrams, table, top_px = [], [], [], 0
    moved = set(followers(planned.corridor))
    for layout in layouts(planned.corridor):
        as_planned = moved.isdisjoint(layout.arterial.signals)
        found = planned.bands.get(layout.id) if as_planned else None
        bands, rows = found.bands if found else diagram.free_bands(layout), timing.rows(layout)
        one_cycle = len({signal.cycle_s for signal in layout.signals}) == 1
        plots = offset_plots.offset_plots(layout) if planned.method == "offsets" and one_cycle else []
        diagrams.append(diagram.time_space(layout, bands, top_px))
        arterials.append({"layout": layout, "rows": rows, "bands": bands, "found": found, "plots": plots})
        top_px = top_px + diagram.height_px(layout)
        table += rows
    drawing = template("paxwave_lab.report", "plan-diagram.svg").render(diagrams=diagrams, height=top_px, c=charts)
    page = template("paxwave_lab.report", "plan.html").render(
        planned=planned, arterials=arterials, drawing=drawing, p=offset_plots
    )
    files = {kind: out.with_suffix(f".{kind}") for kind in ("timing.csv", "timing.html", "time-space.svg")}
    out.parent.mkdir(parents=True, exist_ok=True)
    config = planned.corridor.sumo_config
    save_corridor(
        planned.corridor.model_copy(update={"sumo_config": config and reference_to(Path(config), out.parent)}), out
    )
    for path, text in zip(files.values(), (csv_text([timing.Row._fields, *table]), page, drawing), strict=True):
        write_whole(path, text.encode())
    return {"corridor": out, **files}
