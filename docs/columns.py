"""Rewrites the tables of outputs.md from the columns' declarations."""

import re
from pathlib import Path

from somnocast.dsp.columns import BEAT_COLUMNS, EPOCH_COLUMNS, EVENT_COLUMNS
from somnocast.dsp.heart.hrv.whole_night import OVERALL_HRV
from somnocast.dsp.sleep.statistics import STATISTICS

PAGE = Path(__file__).with_name("outputs.md")
TABLES = {
    "BEAT_COLUMNS": BEAT_COLUMNS,
    "EPOCH_COLUMNS": EPOCH_COLUMNS,
    "EVENT_COLUMNS": EVENT_COLUMNS,
    "STATISTICS": STATISTICS,
    "OVERALL_HRV": OVERALL_HRV,
}


def current_page() -> str:
    def table(marks: re.Match[str]) -> str:
        rows = [f"| `{c.name}` | {c.unit} | {c.meaning} |" for c in TABLES[marks[1]]]
        heading = [f"<!-- {marks[1]} -->", "| Name | Unit | Meaning |", "|---|---|---|"]
        return "\n".join([*heading, *rows, "<!-- end -->"])

    return re.sub(r"(?s)<!-- ([A-Z_]+) -->.*?<!-- end -->", table, PAGE.read_text("utf-8"))


if __name__ == "__main__":
    PAGE.write_text(current_page(), "utf-8")
