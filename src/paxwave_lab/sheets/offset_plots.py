"""The geometry of the plots of delay against offset, and of the best offset against bus occupancy."""

from paxwave.corridor.layout import Layout
from paxwave.planning.offset_curves import offset_curves
from paxwave_lab.report.charts import Scale

LEFT, RIGHT, TOP, BOTTOM = 52, 440, 12, 170
FULLEST_BUS_PERSONS = 120


def offset_plots(layout: Layout) -> list[dict[str, object]]:
    plots: list[dict[str, object]] = []
    for signal, curve in zip(layout.signals, offset_curves(layout), strict=True):
        total, cycle_s = curve.cars + curve.buses, signal.cycle_s
        x, y = Scale(0, cycle_s, LEFT, RIGHT), Scale(0, 1.05 * float(total.max()) or 1, BOTTOM, TOP)
        lines = {"cars": curve.cars, "buses": curve.buses, "total": total} if curve.load_persons else {"total": total}
        plot: dict[str, object] = {
            "name": signal.name or signal.id,
            "lines": {
                name: " ".join(f"{x(s)},{y(float(v))}" for s, v in enumerate(own)) for name, own in lines.items()
            },
            "chosen": x(signal.offset_s),
            "x_ticks": [(x(offset_s), offset_s) for offset_s in range(0, cycle_s + 1, 20)],
            "y_ticks": [(y(value), f"{value:.3g}") for value in (0, float(total.max()) / 2, float(total.max()))],
            "by_load": None,
        }
        if curve.load_persons:
            x, y = Scale(0, FULLEST_BUS_PERSONS, LEFT, RIGHT), Scale(0, cycle_s, BOTTOM, TOP)
            plot["by_load"] = {
                "points": [(x(load), y(curve.best_offset_s(load))) for load in range(0, FULLEST_BUS_PERSONS + 1, 4)],
                "x_ticks": [(x(load), load) for load in range(0, FULLEST_BUS_PERSONS + 1, 20)],
                "y_ticks": [(y(offset_s), offset_s) for offset_s in range(0, cycle_s + 1, 20)],
            }
        plots.append(plot)
    return plots
