"""Reading one country from a long table of many."""

import statistics
from datetime import date, timedelta
from pathlib import Path

from harness.measure import Bench, BenchmarkError
from harness.table import heading, row

DAYS = 1000
REGIONS = 15
PROBLEM = """
time = { start_date = 2020-01-01, end = 1000 }
states.x = { initial = 0 }
dynamics.x = "doses"
objective.minimize = "final(x)"

[series.doses]
csv = "long.csv"
where = { location = "Country 7" }
combine = "sum"
interpolate = "step"
"""


def write_table(path: Path, countries: int) -> None:
    """Each row has as many doses as its day's number."""
    with path.open("w", encoding="utf-8") as file:
        file.write("date,iso_code,location,region,vaccine,doses,rate\n")
        for day in range(DAYS):
            stamp, rest = date(2020, 1, 1) + timedelta(day), f'"Pfizer, Moderna",{day},{day / 7:.5f}'
            file.writelines(
                f"{stamp},C{country:03},Country {country},Region {region},{rest}\n"
                for country in range(countries)
                for region in range(REGIONS)
            )


def long_table(bench: Bench) -> None:
    """time and memory of filtering tables of up to 3 million rows"""
    heading("Long tables", "Rows", "Size, MB", "Processor, s", "A row, relative", "Peak memory, MB")
    path, first = bench.folder / "long.csv", None
    (bench.folder / "long.toml").write_text(PROBLEM, encoding="utf-8")
    for countries in (50, 100, 200):
        write_table(path, countries)
        runs = [bench.run([str(bench.binary), "check", "long.toml", "--json"]) for _ in range(bench.repeats)]
        if runs[0].result["data"][0]["total"] != REGIONS * sum(range(DAYS)):
            raise BenchmarkError("the doses read are not those written")
        rows, seconds = countries * REGIONS * DAYS, statistics.median(run.processor for run in runs)
        first = first or seconds / rows
        memory = statistics.median(run.megabytes for run in runs)
        row(f"{rows:,}", path.stat().st_size / 1e6, seconds, seconds / rows / first, memory)
    path.unlink()
