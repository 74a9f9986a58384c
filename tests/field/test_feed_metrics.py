import re
import subprocess
import sys

from paxwave.transit.health.drops import REASONS
from paxwave.transit.health.warnings import CHECKS
from paxwave.transit.rules import RULES
from support.chart import ALERTS, DASHBOARD
from support.corridors import ROOT

SCRAPE = """
from opentelemetry import metrics
from opentelemetry.exporter.prometheus import PrometheusMetricReader
from opentelemetry.sdk.metrics import MeterProvider
from prometheus_client import generate_latest
from paxwave.v1.transit_pb2 import TransitHealth
from paxwave_feeds.announcing import measure

metrics.set_meter_provider(MeterProvider([PrometheusMetricReader()]))
measure(TransitHealth(dropped=[{"rule": "jump", "buses": 9, "lost_buses": 9}], warnings=[{"name": "slow_feed"}]))
dropped, warnings = [{"rule": "stale", "buses": 7, "lost_buses": 5}], [{"name": "clock_behind"}]
measure(TransitHealth(position_period_s=30, position_age_s=80, followed_buses=2, dropped=dropped, warnings=warnings))
print(generate_latest().decode())
"""


def test_the_latest_health_is_scraped_under_the_names_that_the_alerts_panels_and_manual_use():
    scraped = subprocess.run([sys.executable, "-c", SCRAPE], capture_output=True, text=True, check=True).stdout
    lines = re.findall(r'^paxwave_transit_(\w+)(?:.*(?:rule|warning)="(\w+)")?.* (\S+)$', scraped, re.M)
    assert {(name, label): float(value) for name, label, value in lines if float(value)} == {
        ("followed_buses", ""): 2,
        ("dropped_buses", "stale"): 7,
        ("lost_buses", "stale"): 5,
        ("warning", "clock_behind"): 1,
        ("position_period_seconds", ""): 30,
        ("position_age_seconds", ""): 80,
    }
    alerts, panels, manual = (
        set(re.findall(r"paxwave_transit_(\w+)", path.read_text()))
        for path in (ALERTS, DASHBOARD, ROOT / "docs/observability.md")
    )
    assert alerts | panels <= manual == {name for name, _, _ in lines}


def test_the_manual_has_each_rule_and_warning():
    rows = re.findall(r"^\| `([a-z_]+)` \|", (ROOT / "docs/field/transit-feeds.md").read_text(), re.M)
    assert {*(REASONS.keys() - RULES.keys()), *(check.__name__ for check in CHECKS)} <= set(rows)
