"""A made-up turning count, and the ways in which people save one."""

import csv
from datetime import datetime, timedelta

MOVEMENTS = [direction + turn for direction in ("NB", "SB", "EB", "WB") for turn in "LTR"]
BOUND = {"NB": "Northbound", "SB": "Southbound", "EB": "Eastbound", "WB": "Westbound"}
LEG = {"NB": "South", "SB": "North", "EB": "West", "WB": "East"}
TURNS = {"L": "Left", "T": "Thru", "R": "Right"}
START = datetime(2024, 4, 16, 7)


def figures(start=START, rows=8, minutes=15, scale=1):
    """By time, then by movement. No two movements have the same total."""
    return {
        start + timedelta(minutes=minutes * row): {
            name: scale * (3 + 2 * column + 40 * (name[2] == "T") + (row * 7 + column) % 5 + 6 * (row % 8 in (3, 4)))
            for column, name in enumerate(MOVEMENTS)
        }
        for row in range(rows)
    }


def totals(counts):
    return {name: sum(row[name] for row in counts.values()) for name in MOVEMENTS}


def utdf_rows(counts, signal="6", minutes=15):
    rows = [[f"{at:%m/%d/%Y}", f'="{at:%H%M}"', signal, *row.values(), ""] for at, row in counts.items()]
    return [
        ["Turning Movement Count", ""],
        [f"{minutes} Minute Counts", ""],
        ["DATE", "TIME", "INTID", *MOVEMENTS],
        *rows,
    ]


def two_row_header(names=BOUND, extra=("U-Turn", "Peds", "App. Total")):
    return [
        ["", *(cell for name in names.values() for cell in (name, *[""] * (2 + len(extra)))), "Int. Total"],
        ["Start Time", *[*TURNS.values(), *extra] * 4, ""],
    ]


def two_row_body(counts, time=lambda at: f"{at:%H:%M}"):
    """With no U-turns, 9 pedestrians on each leg, and totals."""
    for at, row in counts.items():
        blocks = [[row[direction + turn] for turn in "LTR"] for direction in BOUND]
        yield [time(at), *(cell for block in blocks for cell in (*block, 0, 9, sum(block))), sum(row.values())]


def write_csv(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def write_utdf(path, rows):
    """Synchro does not quote its cells."""
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return path


def write_xlsx(path, sheets, merged=()):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(path)
    return path


def write_xls(path, rows):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell != "":
                sheet.write(row, column, cell)
    book.save(path)
    return path
