"""One known series, written in a random choice of the forms that the reader accepts."""

import csv
import io
import random
from types import SimpleNamespace

import numpy as np
import pandas as pd

# For each zone, days before the clocks change, and ordinary ones.
FIRST_DAYS = {
    "Europe/Berlin": ("2024-03-30", "2024-10-26", "2024-01-11", "2024-07-30"),
    "Europe/London": ("2024-03-30", "2024-10-26", "2024-12-31"),
    "America/Chicago": ("2024-03-09", "2024-11-02", "2024-06-12"),
    "Australia/Sydney": ("2024-04-06", "2024-10-05"),
}
DATES = ("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y", "%d-%b-%Y", "%b %d, %Y")
CLOCKS = ("%H:%M", "%H:%M:%S", "%I:%M %p")
ABSOLUTE = {
    "offset": lambda t: t.isoformat(),
    "utc": lambda t: f"{t.tz_convert('UTC'):%Y-%m-%dT%H:%M:%SZ}",
    "unix": lambda t: str(int(t.timestamp())),
    "browser": lambda t: f"{t:%a %b %d %Y %H:%M:%S GMT%z} (Some Standard Time)",
    "letters": lambda t: f"{t:%Y-%m-%d %I:%M %p %Z}",
}
LAYOUTS = ("start", "end", "unsaid end", "both", "cell", "date, start", "date, end", "date, both")
LAYOUTS += ("date, range", "period")
UNITS = {"MW": 1, "kW": 1000, "MWh": 1, "kWh": 1000}


def random_form(seed):
    """`data` is the file, `options` what its user knows, `truth` the MW of each interval."""
    draw = random.Random(seed)
    zone, minutes = draw.choice(list(FIRST_DAYS)), draw.choice([15, 30, 60])
    first = pd.Timestamp(draw.choice(FIRST_DAYS[zone]))
    edges = pd.date_range(first, first + pd.Timedelta(days=3), freq=f"{minutes}min", tz=zone)
    truth = pd.Series(np.random.default_rng(seed).integers(200, 900, len(edges) - 1), edges[:-1])
    form = SimpleNamespace(
        truth=truth / 4,
        minutes=minutes,
        options={"timezone": zone},
        layout=draw.choice(LAYOUTS),
        date=draw.choice(DATES),
        clock=draw.choice(CLOCKS),
        absolute=draw.choice([None] * 5 + list(ABSOLUTE)),
        old_clock=draw.random() < 0.5,  # An end is told by the clock of its interval's start.
        midnight=draw.choice(["next day", "24:00", "same day"]),
        unit=draw.choice(list(UNITS)),
        order=draw.choice(["forwards"] * 3 + ["backwards", "days backwards", "shuffled"]),
        extras={name for name in EXTRAS if draw.random() < 0.2},
    )
    if form.absolute == "letters" and zone == "Australia/Sydney":
        form.absolute = None
    if "/" in form.date:
        form.options["date_order"] = "day-first" if form.date[1] == "d" else "month-first"
    # Such ends cannot be told from starts: they are the same stamps, in no order.
    hidden = (form.midnight, form.order) == ("same day", "shuffled")
    if form.layout == "unsaid end" and (draw.random() < 0.7 or hidden):
        form.options["stamps"] = "end"
    form.data = _written(form, _rows(form, edges, draw), draw)
    return form


EXTRAS = ("details", "footer", "totals", "other meter", "beside", "short", "copies", "two rows")


def _times(form, start, end, number):
    """The header's names for the time, and the cells."""
    begins, ends = start.tz_localize(None), end.tz_localize(None)
    ends = begins + (end - start) if form.old_clock else ends
    day, clock = ends.strftime(form.date), ends.strftime(form.clock)
    if ends == ends.normalize() and form.midnight != "next day":
        day, clock = begins.strftime(form.date), "24:00" if form.midnight == "24:00" else clock
    date, time = begins.strftime(form.date), begins.strftime(form.clock)
    one, other = f"{date} {time}", f"{day} {clock}"
    if form.absolute:
        one, other = map(ABSOLUTE[form.absolute], (start, end))
    return {
        "start": {"Timestamp": one},
        "end": {"Interval Ending Time": other},
        "unsaid end": {"Zeitpunkt": other},
        "both": {"Datum von": one, "Datum bis": other},
        "cell": {"Zeit": one if form.absolute == "unix" else f"{one} - {other}"},
        "date, start": {"Date": date, "Time": time},
        "date, end": {"Datum": day, "Uhrzeit bis": clock},
        "date, both": {"Datum": date, "von": time, "bis": clock},
        "date, range": {"Date": date, "Hours": f"{begins:%H:%M}-{ends:%H:%M}"},
        "period": {"Day": date, "Period": str(number)},
    }[form.layout]


def _rows(form, edges, draw):
    factor = UNITS[form.unit] * (form.minutes / 60 if form.unit.endswith("h") else 1)
    days = []
    for _, day in form.truth.groupby(form.truth.index.date):
        rows = []
        for number, (start, mw) in enumerate(day.items(), 1):
            times = _times(form, start, edges[edges.get_loc(start) + 1], number)
            rows.append([*times.values(), "A-1", mw * factor, "ok"])
            if "other meter" in form.extras:
                rows.append([*times.values(), "B-2", mw * factor + 7, "ok"])
        if "totals" in form.extras and form.layout in ("both", "cell") and form.absolute != "unix":
            whole = _times(form, day.index[0], edges[edges.get_loc(day.index[-1]) + 1], 0)
            rows.insert(0, [*whole.values(), "A-1", day.sum() * factor, "ok"])
        days.append(rows)
    form.names = [*times, "Meter", f"Load ({form.unit})", "Status"]
    if "other meter" in form.extras and draw.random() < 0.8:
        form.options["filters"] = ["Meter=A-1"]
    rows = [row for day in days[:: -1 if form.order == "days backwards" else 1] for row in day]
    if form.order == "shuffled":
        draw.shuffle(rows)
    rows = rows[::-1] if form.order == "backwards" else rows
    return rows + rows[:5] * ("copies" in form.extras)


def _written(form, rows, draw):
    delimiter = draw.choice(",;\t")
    mark = "." if delimiter == "," else draw.choice(".,")
    rows = [[*row[:-2], f"{row[-2]:.4f}".replace(".", mark), row[-1]] for row in rows]
    head = [form.names]
    if "two rows" in form.extras:
        head = [
            [*form.names[:-2], "Load", "Status"],
            [""] * (len(form.names) - 2) + [form.unit, ""],
        ]
    if "beside" in form.extras:
        head = [head[0] + ["", "Tag", "Summe"], *(row + [""] * 3 for row in head[1:])]
        right = [["", "13.01.2024", "77"], ["", "14.01.2024", "78"]] + [[""] * 3] * len(rows)
        rows = [row + more for row, more in zip(rows, right, strict=False)]
    elif "short" in form.extras:
        rows = [row[:-1] if draw.random() < 0.2 else row for row in rows]
    if "details" in form.extras:
        head = [["Customer", "Meter", "From"], ["Example Ltd", "XX01", "01.01.2024"], *head]
    footer = [[], ["All values without guarantee, as of 2024."]] * ("footer" in form.extras)
    text = io.StringIO()
    quoting = draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(head + rows + footer)
    return text.getvalue().encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
