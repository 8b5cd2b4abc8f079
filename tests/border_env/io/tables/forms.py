"""Writers of the formats that tables come in, each independent of our readers."""

import io
import json
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import xlwt

TWO = "name,reward,latitude,longitude\nAlder,3,50.1,10.1\nBirch,2,50.3,10.6\n"
ROWS = [
    ["name", "reward", "latitude", "longitude"],
    ["Alder", 3, 50.1, 10.1],
    ["Birch", 2, 50.3, 10.6],
]


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def unzipped(data):
    archive = zipfile.ZipFile(io.BytesIO(data))
    return {name: archive.read(name) for name in archive.namelist()}


def rewritten(data, *replacements):
    """Return a workbook with some of its markup replaced."""
    parts = unzipped(data)
    for old, new in replacements:
        assert any(old in part for part in parts.values()), old
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    return zipped(parts)


# Each takes rows by the sheet's name, and merges as (top, bottom, left, right), counted from 0.


def xlsx(merges=(), **sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for top, bottom, left, right in merges:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(data)
    return data.getvalue()


def strict(merges=(), **sheets):
    old, new = b"http://schemas.openxmlformats.org/", b"http://purl.oclc.org/ooxml/"
    return rewritten(
        xlsx(merges, **sheets),
        (old + b"spreadsheetml/2006/main", new + b"spreadsheetml/main"),
        (old + b"officeDocument/2006/relationships", new + b"officeDocument/relationships"),
    )


def xls(merges=(), **sheets):
    book, data = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for merge in merges:
            sheet.merge(*merge)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, xlwt.Formula(cell[1:]) if _is_formula(cell) else cell)
    book.save(data)
    return data.getvalue()


def ods(merges=(), **sheets):
    spans = {
        (top, left): f' table:number-rows-spanned="{bottom - top + 1}"'
        f' table:number-columns-spanned="{right - left + 1}"'
        for top, bottom, left, right in merges
    }

    def cell(value, span):
        if value is None or _is_formula(value):
            return (
                f'<table:table-cell table:formula="of:{value}"/>'
                if value
                else "<table:table-cell/>"
            )
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        text = f"<text:p>{escape(str(value))}</text:p>"
        return f"<table:table-cell office:value-type={kind}{span}>{text}</table:table-cell>"

    def row(i, values):
        cells = "".join(cell(value, spans.get((i, j), "")) for j, value in enumerate(values))
        return f"<table:table-row>{cells}</table:table-row>"

    # Spreadsheets fill a sheet to its last row and column with one repeated empty cell.
    rest = (
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
    )
    tables = "".join(
        f'<table:table table:name="{name}">{"".join(map(row, range(len(rows)), rows))}{rest}'
        "</table:table>"
        for name, rows in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>{tables}"
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped(
        {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content}
    )


WORKBOOKS = [xlsx, strict, xls, ods]


def _is_formula(cell):
    return isinstance(cell, str) and cell.startswith("=")


def geojson(rows=ROWS[1:], **members):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, "reward": reward},
            "geometry": {"type": "Point", "coordinates": [x, y]},
        }
        for name, reward, y, x in rows
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def kml(more=""):
    marks = "".join(
        f'<Placemark><name>{name}</name><ExtendedData><Data name="reward"><value>{reward}</value>'
        f"</Data></ExtendedData><Point><coordinates>{x},{y},0</coordinates></Point></Placemark>"
        for name, reward, y, x in ROWS[1:]
    )
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}{more}</Document></kml>'


def gpx():
    points = "".join(
        f'<wpt lat="{y}" lon="{x}"><name>{name}</name>'
        f"<extensions><own:reward>{reward}</own:reward></extensions></wpt>"
        for name, reward, y, x in ROWS[1:]
    )
    return f'<?xml version="1.0"?>\n<gpx version="1.1" xmlns:own="urn:own">{points}</gpx>'
