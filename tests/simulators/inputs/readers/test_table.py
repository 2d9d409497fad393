import codecs

import numpy as np
import openpyxl
import pandas as pd
import pytest

from cec_simulators.errors import InputError
from cec_simulators.inputs.readers.notices import InputNotice
from cec_simulators.inputs.readers.tables import text as text_module
from cec_simulators.inputs.readers.tables.table import read_table
from cec_simulators.inputs.readers.tables.text import read_text

PLAIN = "trial,größe,cell\n0,1250.5,lfp\n1,-0.25,nmc\n2,,lfp\n"
EXPECTED = pd.DataFrame(
    {"trial": [0, 1, 2], "größe": [1250.5, -0.25, np.nan], "cell": ["lfp", "nmc", "lfp"]}
)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(
            PLAIN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850")
        ),
        PLAIN.encode("mac_roman").replace(b"\n", b"\r"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\n\n"),
        PLAIN.replace("\n", ",,\n"),
        PLAIN.replace(",", " , "),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "|"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", ";").replace("-0.", "−0,").replace("1250.5", "1.250,5"),
        PLAIN.replace("1250.5", '"1,250.5"'),
        PLAIN.replace("1250.5", "1 250.5").replace(",,", ",N/A,"),
        PLAIN.replace("1250", "１２５０"),
        PLAIN.replace("cell\n", "cell\n,[m],\n"),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Results, as of 2024\n\nRun,7\n" + PLAIN,
        "Results,,\n,,\n" + PLAIN + ",,\n",
        "# made by a script\n" + PLAIN.replace("\n1,", "\n# a remark\n1,"),
        PLAIN.replace("\n2,", "\ntrial,größe,cell\n2,"),
        PLAIN.upper().replace("GRÖSSE", "GRÖßE").replace("LFP", "lfp").replace("NMC", "nmc"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*the text was read as")
def test_every_spelling_gives_the_same_table(read, content):
    pd.testing.assert_frame_equal(read(content, columns=EXPECTED.columns), EXPECTED)


def test_floats_come_back_bit_for_bit(read):
    values = np.random.default_rng(0).integers(0, 2**64, 3000, dtype=np.uint64).view(float)
    table = pd.DataFrame({"x": [*values[np.isfinite(values)], -0.0, 1.234, np.inf, 5e-324]})
    table["y"] = 1.234
    assert read(table.to_csv(index=False)).to_numpy().tobytes() == table.to_numpy().tobytes()


def test_text_comes_back_as_it_was(read):
    errors = ["'=1+1", "'-x", "'tis", 'line one\nsaid "no"; 1, 2', "NA"]
    table = read(pd.DataFrame({"trial": range(5), "error": errors}).to_csv(index=False))
    assert list(table["error"]) == ["=1+1", "-x", *errors[2:]]


def test_columns_asked_for_as_text_stay_text(read):
    table = read("size,mode,on\n01,none,TRUE\n2,none,false\n", text=["Size"])
    assert table.to_dict("list") == {"Size": ["01", "2"], "mode": ["none"] * 2, "on": [True, False]}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("x\n0,5\n1,25\n", {"x": [0.5, 1.25]}),
        ("x,y\n0,5\n1,25\n", {"x": [0, 1], "y": [5, 25]}),
        ("x y\n0.5  5\n1.5 25\n", {"x": [0.5, 1.5], "y": [5, 25]}),
        ("x;y\n1.234;0,5\n", {"x": [1234], "y": [0.5]}),
        ("x;y\nabc;2\n1,5;3\n2,5;4\n", {"x": ["abc", "1.5", "2.5"], "y": [2, 3, 4]}),
        ("a,b\nlfp,low\nnmc,high\n", {"a": ["lfp", "nmc"], "b": ["low", "high"]}),
        ("x;y\n1'234.5;(5)\n+2;5-\n", {"x": [1234.5, 2], "y": [-5, -5]}),
        ("x,y\n１２,－５．５\n4,1\u202f000\n", {"x": [12, 4], "y": [-5.5, 1000]}),
        ("x,y\n1,10²\n2,①\n3,٥\n4,4\n", {"x": [1, 2, 3, 4], "y": ["10²", "①", "٥", "4"]}),
        ("x,y\n", {"x": [], "y": []}),
    ],
)
def test_small_tables(read, content, expected):
    assert read(content).to_dict("list") == expected


def test_a_doubtful_mark_is_settled_by_the_option(read):
    with pytest.raises(InputError, match=r"row 2.*'1\.234'.*`decimal`"):
        read("x;y\n1.234;5\n")
    assert read("x;y\n1.234;5\n", decimal=",")["x"][0] == 1234
    assert read("x;y\n1.234;5\n", decimal=".")["x"][0] == 1.234


def test_a_row_of_totals_is_left_out_with_a_notice(read):
    with pytest.warns(InputNotice, match="row 5"):
        pd.testing.assert_frame_equal(read(PLAIN + "Total,1250.25,\n"), EXPECTED)


@pytest.mark.filterwarnings("ignore:.*holds the sum")
def test_a_total_is_told_by_its_numbers(read):
    assert len(read("trial,x,y\n1,1,2.5\n2,2,4\n3,3,6\nYhteensä,6,12.5\n")) == 3
    assert len(read("name,x,y\na,1,2.5\nb,2,4\nc,3,6\nYhteensä,6,12.5\n")) == 3
    assert len(read("x,y\n1,2\n2,4\n3,6\n4,8\n10,20\n")) == 5


def test_a_row_of_types_is_no_header(read):
    assert read("x,y\nfloat,int\n1.5,2\n2.5,3\n").to_dict("list") == {"x": [1.5, 2.5], "y": [2, 3]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("1,2.5\n3,4.5\n", "no header"),
        ("x,y\n1,2.5\n1,2,5\n3,4.5\n", "row 3 has more cells"),
        ('x,y\n1,2\n1,"a\n3,4\n', "row 3 has a quotation mark"),
        ("x;y\n1;2,5\n2;3,5\n3;4.5\n", "'4.5' in row 4"),
        ("x,x\n1,2\n", "more than one column"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\r", "not a text file"),
        ("x,y\n1,a\n2,b\0\n3,c\n", "line 3 holds the control character"),
        (b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
        (b"PK\x03\x04", "damaged"),
        (b"PAR1", "Parquet"),
        (codecs.BOM_UTF16_LE + b"x", "not valid utf-16"),
    ],
)
def test_bad_files_are_named_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"table.csv: .*{message}"):
        read(content, columns=["x"])


def test_parquet_and_workbooks(tmp_path):
    EXPECTED.to_parquet(tmp_path / "table.parquet")
    pd.testing.assert_frame_equal(read_table(tmp_path / "table.parquet"), EXPECTED)
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Data")
    for row in (["Title"], [], EXPECTED.columns, *EXPECTED.replace({np.nan: None}).to_numpy()):
        sheet.append([None, *row])
    book.save(tmp_path / "table.xlsx")
    with pytest.warns(InputNotice, match="only 'Data'"):
        pd.testing.assert_frame_equal(read_table(tmp_path / "table.xlsx"), EXPECTED)


def test_numbers_kept_as_text_in_a_workbook_are_not_guessed(tmp_path):
    path = tmp_path / "table.xlsx"
    pd.DataFrame({"x": [8.458], "y": [61.24]}).to_excel(path, index=False)
    assert read_table(path)["x"][0] == 8.458
    pd.DataFrame({"x": ["8.458"], "y": ["61,24"]}).to_excel(path, index=False)
    with pytest.raises(InputError, match="decimal mark or group thousands"):
        read_table(path)
    assert read_table(path, decimal=",").iloc[0].tolist() == [8458, 61.24]


def test_text_loses_its_mark_and_its_line_ends(tmp_path):
    (tmp_path / "study.toml").write_bytes('unit = "€"\r\n'.encode("utf-16"))
    assert read_text(tmp_path / "study.toml") == 'unit = "€"\n'


def test_a_guessed_code_page_is_named(write):
    with pytest.warns(InputNotice, match="read as cp1251"):
        assert read_text(write("Нагрузка".encode("cp1251"))) == "Нагрузка"


def test_a_western_letter_pasted_into_utf_8(write):
    assert read_text(write("Wärme, Größe ".encode() + b"\xb0C")) == "Wärme, Größe °C"


def test_missing_and_oversized_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(text_module.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="size limit of 1,024 MiB"):
        read_table(tmp_path / "huge.csv")
