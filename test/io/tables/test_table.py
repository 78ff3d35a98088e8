import zipfile

import openpyxl
import pytest

from ehwsn_ros.io.tables.cells import parse_number, read_cells
from ehwsn_ros.io.tables.positions import read_table

ROWS = [{"id": "é1", "x": 1.5, "y": -2.0}, {"id": "007", "x": 3.0, "y": 4.25}]
PLAIN = "id,x,y\né1,1.5,-2\n007,3,4.25\n"


def read(tmp_path, content, extras=()):
    path = tmp_path / "sensors.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return list(read_table(path, extras).rows.values())


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("cp1252"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "   "),
        PLAIN.replace(",", " , "),
        "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
        "Survey of x and y, 2026\n\n" + PLAIN + ",,\n# done\n",
        'Northing (m),Sensor ID,Easting (m),note\n-2,é1,1.5,"a, b"\n4.25,007,3,\n',
        "name,x_cm,y_cm\né1,150,-200\n007,300,425\n",
        "é1 1.5 -2\n007 3 4.25\n",
        PLAIN.encode("utf-16-be"),
        PLAIN.encode("utf-32"),
        PLAIN.replace("é", "e\u0301").replace("-", "\u2212"),
        PLAIN.replace("id,x,y", "ID,X,Y").replace("007", '="007"'),
        PLAIN.replace("\n007", "\n\n,,\nid,x,y\n# gone,5,5\n007"),
        f"```csv\n{PLAIN}```\n",
        "| id | x | y |\n|---|---|---|\n| é1 | 1.5 | -2 |\n| 007 | 3 | 4.25 |\n",
        'id,x,y\né1,"1,5",-2\n007,3,"4,25"\n',
        "Plot 7\n\nSensor name   X (m)   Y (m)\né1   1,5   -2\n007   3   4,25\n",
        "# id x y\né1 1.5 -2\n007 3 4.25\n",
        "Position;;\nid;x;y\n;mm;mm\né1;1 500;-2 000\n007;3 000;4 250\n",
        "id\tx_mm\ty_mm\né1\t1\xa0500\t-2\xa0000\n007\t3\xa0000\t4\xa0250\n",
        "valid,x error,x,y,sensor,plot_id\n1,9,1.5,-2,é1,p\n1,9,3,4.25,007,p\n",
    ],
)
def test_the_same_table_in_other_clothes(tmp_path, content):
    assert read(tmp_path, content) == ROWS


def test_degrees_win_over_a_projection_and_hardware_columns_are_read(tmp_path):
    content = "Easting,Northing,Lat,Lon,capacity_j\n5e5,5e6,46.5 N,117.25 W,90\n5e5,5e6,46,-117,\n"
    assert read(tmp_path, content, ["capacity_j"]) == [
        {"latitude": 46.5, "longitude": -117.25, "capacity_j": 90},
        {"latitude": 46, "longitude": -117},
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("id,x,y\n", "no rows"),
        ("id,a,b\n1,2,3\n", "no position columns"),
        ("id,x,y\na,1,2\nb,1,north\n", "line 3: y is 'north'"),
        ("id,x,y\na,nan,2\n", "line 2: x is 'nan'"),
        ("id,x,y\na,1\n", "line 2: y is empty"),
        ("id,x,y\na,1,5,2,5\n", "5 values for 3 columns"),
        ('id,x,y\na,"1,250",2\n', "line 2: 1,250 could be read two ways"),
        ("id,x,y\na,1,2\nTotal,1,2\n", "line 3: 'Total'"),
        ("id,x,y\nдуб,1,2\n".encode("cp1251"), "line 2: unknown encoding"),
        ("x,x,y\n1,2,3\n", "two columns"),
        ("x_old,x_new,y\n1,2,3\n", "two columns could be x, 'x_old' and 'x_new'"),
        ("id,x,y,\na,1,5,2\n", "4 values for 3 columns"),
        ("x (px),y (px)\n1,2\n", "unit of 'x .px.'"),
        ("id;x;y\na;1.250;2,5\n", "line 2: 1.250 could be read two ways"),
        ("id;x;y\na;980;1.250\n", "line 2: 1.250 could be read two ways"),
        ("x,y\n1,2\n#DIV/0!,3\n", "line 3: x is '#DIV/0!'"),
        ("id,x,y\na,1,2\n#N/A,3,4\n", "line 3: id is #N/A"),
        ("id,x,y\n#1,1,2\n#2,3,east\n", "line 3: y is 'east'"),
        ("id,x,y\n1.23457E+15,1,2\n", "format the column as text"),
        ("id x y z\na 1 2 3\nb 2 3\n", "line 3: 3 values for 4 columns"),
        ("1.5 2 3\n4 5 6\n", "`id x y` or `x y z`"),
        ('id,x,y\n"a,1,2\nb,3,4\n', "line 2: a quote"),
        ("lat,lon\n-46 N,11\n", "lat is '-46 N'"),
        ("lat,lon\n11 E,46 N\n", "lat is '11 E'"),
        ("id,lat\na,46\n", "latitude only"),
        ("x,y" + ",a" * 1000, "1,000 columns"),
        (b"PK\x03\x04", "workbook"),
        (b"\x89PNG\0\0", "not a text file"),
    ],
)
def test_a_bad_table_names_its_fault(tmp_path, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, content)


def test_degrees_in_their_other_forms(tmp_path):
    rows = read(tmp_path, "y (°);x (°)\n46°30'36\"S;W 11° 15.6'\n-46,51°;11.26w\n")
    rows += read(tmp_path, "Latitude south,Longitude (°W)\n46.51,11.26\n")
    assert rows == [pytest.approx({"latitude": -46.51, "longitude": -11.26})] * 3


def test_shares_may_be_percentages_and_a_device_stays_text(tmp_path):
    content = "id,x,y,Sunlight,Initial charge (%),DevEUI\n#1,0,0,35%,80,0012E45\n"
    (row,) = read(tmp_path, content, ["sunlight", "initial_charge", "device"])
    assert (row["id"], row["device"]) == ("#1", "0012E45")
    assert (row["sunlight"], row["initial_charge"]) == (0.35, 0.8)


def test_what_was_not_read_is_noted(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,sunlite\n1,2,0.5\n#3,4,1\n")
    notes = " ".join(read_table(tmp_path / "a.csv", ["sunlight"]).notes)
    assert "'sunlite' (did you mean sunlight?)" in notes and "comments, from line 3" in notes


@pytest.mark.parametrize(
    ("text", "value"),
    [("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1'234", 1234), ("1.5 200", None), ("1_0", None)],
)
def test_numbers_with_thousands_separators(text, value):
    assert parse_number(text) == value


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        sheet["A5"].number_format = "000"
    book.save(folder / "site.xlsx")
    return folder / "site.xlsx"


SHEET = [["Survey"], [], ["ID", "X", "Y"], ["é1", "1,5", -2], [7, 3, "4,25"]]
EDGE = [["x", "y"], [0, 0], [9, 0], [9, 9]]


def test_a_workbook_gives_the_sheet_with_positions_and_ids_as_shown(tmp_path):
    path = workbook(tmp_path, Notes=[["Read me"]], Data=SHEET)
    assert read_table(path).rows == {"row 4": ROWS[0], "row 5": ROWS[1]}
    assert read_cells(path)[-1] == (5, ["007", "3", "4,25"])


def test_of_two_sheets_with_positions_the_name_decides(tmp_path):
    path = workbook(tmp_path, Boundary=EDGE, Sensors=SHEET)
    assert len(read_table(path).rows) == 2
    assert len(read_table(path, subject="boundary").rows) == 3
    with pytest.raises(ValueError, match="sheets 'North', 'South'"):
        read_table(workbook(tmp_path, North=EDGE, South=SHEET))


def test_a_formula_that_was_never_calculated_is_not_taken_for_an_empty_cell(tmp_path):
    path = workbook(tmp_path, Data=[["x", "y", "sunlight"], [1, 2, "=1/2"]])
    with pytest.raises(ValueError, match="row 2: sunlight is '=1/2'"):
        read_table(path, ["sunlight"])


@pytest.mark.parametrize(
    ("part", "count", "cause"), [(b" ", 65_000_000, "64 MB"), (b"<!ENTITY a 'b'>", 1, "entities")]
)
def test_a_workbook_that_would_swell_is_refused_unread(tmp_path, part, count, cause):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/worksheets/sheet1.xml", part * count)
    with pytest.raises(ValueError, match=cause):
        read_table(tmp_path / "a.xlsx")
