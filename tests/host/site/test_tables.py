"""Tables and text as people save them."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from watchline.io import tables
from watchline.io.errors import InputError
from watchline.io.files import decode, read_text
from watchline.io.quantities import degrees_in
from watchline.io.tables import Column, parse_table, read_table

COLUMNS = {
    "name": Column("name", "label"),
    "x": Column("x", "east", units=("m", "ft")),
    "y": Column("y", units=("m", "ft")),
}
CLEAN = "name,x,y\nCafé,1.5,-2\nmain gate,1234.25,0\n"
ROWS = [("Café", 1.5, -2), ("main gate", 1234.25, 0)]


def rows(table):
    return [(row.text("name"), row.number("x"), row.number("y")) for row in table.rows]


def parse(text):
    return rows(parse_table(text, "t.csv", COLUMNS))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(tmp_path, caplog, encoding, line_end):
    path = tmp_path / "t.csv"
    path.write_bytes(CLEAN.replace("\n", line_end).encode(encoding))
    assert rows(read_table(path, COLUMNS)) == ROWS
    assert ("Windows-1252, which gives 'Café'" in caplog.text) == (encoding == "cp1252")


@pytest.mark.parametrize(
    "text",
    [
        "name;x;y\nCafé;1,5;-2\nmain gate;1234,25;0",
        "sep=;\nname;x;y\nCafé;1,5;−2\nmain gate;1.234,25;0\n",
        "name\tx\ty\nCafé\t1,5\t-2\nmain gate\t1\u202f234,25\t0\n",
        'name,x,y\n"Café" ,"1.5",-2\n"main gate","1,234.25",0\n',
        " NAME , X (m), y_m ,\n Café , 1.5 , -2 ,\nmain gate,1.23425e3,+0,\n",
        'Survey of "the yard, x\n\n,,\nLabel,East [m],Y\n\nCafé,1.5,-2\n,,\nmain gate,1234.25,0\n',
        "y|note|x|name\n-2||1.5|Café\n# checked\ny|note|x|name\n0|?|1234.25|main gate\n",
    ],
)
def test_dialects(text):
    assert parse(text) == ROWS


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("name,x,y\na,1.234,5", 1.234),
        ("name;x;y\na;1,234;5", 1.234),
        ("name;x;y\na;1.234;5.5", 1.234),
        ("name;x;y\na;1.234;4.698.346", 1234),
        ('name,x,y\na,"1,234","5,678.5"', 1234),
    ],
)
def test_other_numbers_settle_a_doubtful_one(text, x):
    assert parse(text)[0][1] == x


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("name;x;y\na;1.234;5", "line 2: x: in 1.234, '.' could mark decimals or thousands"),
        ('name,x,y\na,"1,234",5.5', "could mark decimals or thousands"),
        ("name,x,y\n\na,1,5,2,5", "line 3 has 5 cells and the header 3"),
        ("name,x,y\na,nan,1", "line 2: x: 'nan' is not a number"),
        ("name,x,y\na,1e999,1", "is not a number"),
        ("name,x,y\na,12 yd,1", "is not a number"),
        ("name,x (m),y\na,12 ft,1", "'12 ft' is not in m"),
        ("name,x,y\na,n/a,1", "line 2: x is missing"),
        ("name,x,y\na,1", "line 2: y is missing"),
        ('name,x,y\n"a,1,2\nb,3,4', "line 2: a quote is left open"),
        ("name,x,X,y\na,1,2,3", "two columns are headed 'x'"),
        ("name,x (yd),y\na,1,2", "that unit is not read. Give it in m or ft"),
        ("a,1,2", "no header"),
        ("", "no header"),
    ],
)
def test_refusals(text, said):
    with pytest.raises(InputError, match=r"^t\.csv: ") as caught:
        parse(text)
    assert said in str(caught.value)


@pytest.mark.parametrize("text", ["x_ft,Y (ft)\n3,4", "x in ft,y\n3,4'", "x,y\n3 ft,4ft."])
def test_a_unit_is_told_from_the_header_or_the_cells(text):
    table = parse_table(text, "t.csv", COLUMNS)
    assert (table.units, table.rows[0].numbers) == ({"x": "ft", "y": "ft"}, {"x": 3, "y": 4})


@pytest.mark.parametrize(
    "text",
    [
        "-33.5125",
        "−33,5125°",
        "33.5125 S",
        "s33.5125",
        "33°30'45\"S",
        "33° 30′ 45.0″ S",
        "33º30’45’’S",
        "S 33 30.75",
        "-33:30:45",
        "33 deg 30' 45\" S",
    ],
)
def test_degrees_with_minutes_and_seconds(text):
    assert degrees_in(text, "NS", "here") == pytest.approx(-33.5125, abs=1e-12)


@pytest.mark.parametrize("text", ["33°60'S", "33.5°30'", "33°30'E", "-33°S", "N33°S", "33 30 45 1"])
def test_what_is_no_latitude_is_refused(text):
    with pytest.raises(InputError, match="is not in degrees N or S"):
        degrees_in(text, "NS", "here")


def test_row_limit(monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 1)
    with pytest.raises(InputError, match="more than 1 rows"):
        parse(CLEAN)


@given(
    st.lists(
        st.tuples(
            st.text('ab,;"\n|=#门', min_size=1).map(str.strip).filter(bool),
            st.floats(-1e7, 1e7),
            st.integers(-9999, 9999),
        )
    ),
    st.sampled_from(",;\t"),
)
def test_reads_what_the_csv_module_writes(written, separator):
    out = io.StringIO()
    mark = "," if separator == ";" else "."
    cells = [(name, repr(x).replace(".", mark), y) for name, x, y in written]
    csv.writer(out, delimiter=separator, lineterminator="\n").writerows([COLUMNS, *cells])
    assert parse(out.getvalue()) == written


@pytest.mark.parametrize(
    ("word", "code_page"),
    [
        ("Ворота", "cp1251"),
        ("Πύλη", "cp1253"),
        ("Łódź", "cp1250"),
        ("Główna", "cp1250"),
        ("门", "gbk"),
        ("ゲート", "cp932"),
    ],
)
def test_other_code_pages_are_not_guessed(word, code_page):
    data = f"name\n{word}".encode(code_page)
    with pytest.raises(InputError, match="line 2 is not UTF-8"):
        decode(data, "t.csv")
    assert decode(data, "t.csv", code_page) == f"name\n{word}"


@pytest.mark.parametrize("text", ["Größe", "Estação 2º", "à l’est – 90°", "Åsbø 5 m²"])
def test_western_text_is_read(text):
    assert decode(text.encode("cp1252"), "t.csv") == text


def test_a_damaged_utf8_file_is_not_taken_for_a_code_page():
    with pytest.raises(InputError, match="line 2"):
        decode("Café\n".encode() + b"d\xe9p", "t.csv")


def test_secrets_are_never_guessed(tmp_path):
    (tmp_path / "s").write_bytes("Café".encode("cp1252"))
    with pytest.raises(InputError, match="not UTF-8"):
        read_text(tmp_path / "s")
