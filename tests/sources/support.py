"""Read small tables, and write one table in every form."""

import csv
import datetime as dt
import io
import json
import zipfile

import numpy as np
import openpyxl
import xlwt
from odf import opendocument, table, text

from sources.config import Source
from sources.read import read

TODAY = dt.date(2026, 6, 1)
ERRORS = ["#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!"]


def reading(content, **settings):
    source = Source(name="test", **settings) if settings else None
    return read(content.encode() if isinstance(content, str) else content, "in.csv", source, location=None, today=TODAY)


def observations(found):
    """Values by location, signal and date."""
    cells = [(*found.keys[series], date) for series, date in zip(found.series, found.dates.tolist(), strict=True)]
    assert len(set(cells)) == len(cells)
    return dict(zip(cells, found.values.tolist(), strict=True))


def days(found, signal="cases", location=None):
    """One series' values by ISO date."""
    wanted = [i for i, key in enumerate(found.keys) if key.signal == signal and location in (None, key.location)]
    assert len(wanted) == 1
    rows = found.series == wanted[0]
    return dict(zip(np.datetime_as_string(found.dates[rows]).tolist(), found.values[rows].tolist(), strict=True))


def counts(found, signal="cases", location=None):
    return list(days(found, signal, location).values())


def faults(found):
    return [(finding.code, finding.line) for finding in found.findings if finding.set_aside]


def codes(found):
    return [finding.code for finding in found.findings]


def daily(values, start="2024-03-01", pattern="%Y-%m-%d", header="date,cases"):
    """The lines of a file with a row a day."""
    first = dt.date.fromisoformat(start)
    return [header, *(f"{first + dt.timedelta(day):{pattern}},{value}" for day, value in enumerate(values))]


def as_csv(rows, **dialect):
    file = io.StringIO()
    csv.writer(file, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return file.getvalue()


def as_json(rows, **options):
    return json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]], default=str, **options)


def as_zip(files, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def _saved(workbook):
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def as_xlsx(**sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return _saved(workbook)


def as_xls(**sheets):
    workbook, date_style = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for name, rows in sheets.items():
        sheet = workbook.add_sheet(name)
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell in ERRORS:
                    sheet.row(line).set_cell_error(column, cell.replace("#N/A", "#N/A!"))
                else:
                    sheet.write(line, column, cell, *([date_style] if isinstance(cell, dt.date) else []))
    return _saved(workbook)


def as_ods(repeat_last_row=1, **sheets):
    document = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        document.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(line := table.TableRow(numberrowsrepeated=repeat_last_row if row is rows[-1] else 1))
            for cell in row or [None]:
                line.addElement(_ods_cell(cell))
    return _saved(document)


def _ods_cell(value):
    if value is None:
        return table.TableCell()
    if isinstance(value, dt.date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=value)
    cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=value))
    return cell


WORKBOOKS = [as_xlsx, as_xls, as_ods]
