"""Delimited text as people save it."""

import codecs
import re

import pytest

from tests.ingest.tables.helpers import OBSERVATIONS, OBSERVED, hourly, observed, speeds
from windloom.core.data.station import Station

HEADER, *ROWS = OBSERVATIONS.splitlines(keepends=True)
SAVED = {
    "plain": OBSERVATIONS,
    "byte-order mark": OBSERVATIONS.encode("utf-8-sig"),
    "utf-16": OBSERVATIONS.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without mark": OBSERVATIONS.encode("utf-16-be"),
    "utf-32": OBSERVATIONS.encode("utf-32"),
    "cp1252": OBSERVATIONS.encode("cp1252"),
    "decomposed accent": OBSERVATIONS.replace("ü", "u\u0308"),
    "carriage returns": OBSERVATIONS.replace("\n", "\r"),
    "doubled line ends": OBSERVATIONS.replace("\n", "\r\r\n"),
    "no last line end": OBSERVATIONS.rstrip(),
    "decimal comma": OBSERVATIONS.replace(",", ";").replace(".", ","),
    "quoted decimal comma": re.sub(r"(\d)\.(\d+)", r'"\1,\2"', OBSERVATIONS),
    "bars": OBSERVATIONS.replace(",", "|"),
    "padded": OBSERVATIONS.replace(",", " , "),
    "quoted and padded": re.sub(r"([^,\n]+)", r' "\1" ', OBSERVATIONS),
    "spaces": OBSERVATIONS.replace(",\n", ",NA\n").replace(",", "   ").replace("T0", " 0"),
    "upper case header": HEADER.upper() + "".join(ROWS),
    "title rows": 'Wind speed and direction by time\n\n"Exported, by the desk\n,,,\n' + OBSERVATIONS,
    "separator line": "sep=;\n" + OBSERVATIONS.replace(",", ";"),
    "blank rows": HEADER + "\n,,,\n".join(ROWS) + "  \n-----\n",
    "comments": HEADER + '# a 5" cup, new\n'.join(ROWS),
    "trailing separators": HEADER + "".join(ROWS).replace("\n", ",,\n"),
    "trailing separator in the header": HEADER.replace("\n", ",\n") + "".join(ROWS),
    "files joined": HEADER + ROWS[0] + "\ufeff" + HEADER + ROWS[1] + HEADER + ROWS[2],
    "index column": "".join(f"{at or ''},{line}" for at, line in enumerate([HEADER, *ROWS])),
    "remarks": "remark," + HEADER + "".join(f'"two\nlines, ""quoted""",{row}' for row in ROWS),
    "stray quote": "remark," + HEADER + f'5" cup,{ROWS[0]}x,{ROWS[1]}x,{ROWS[2]}',
    "rows of units and processing": HEADER + ",,m/s,-\n,,Avg,Smp\n" + "".join(ROWS),
    "row of units": HEADER + ",UTC,m/s,deg\n" + "".join(ROWS),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_file_reads_like_the_clean_one(read, blocks, form):
    assert observed(read(SAVED[form])) == OBSERVED


@pytest.mark.parametrize(
    ("station", "encoding"), [("Мурманск", "cp1251"), ("Plzeň", "cp1250"), ("東京", "cp932")]
)
def test_an_id_in_an_unknown_code_page_is_not_guessed(read, refusal, station, encoding):
    content = OBSERVATIONS.replace("Büsum", station).encode(encoding)
    assert re.search("line 4, column 'station'.*--encoding", refusal(content))
    assert station in read(content, encoding=encoding).observations


def test_a_known_station_confirms_the_guessed_code_page(read):
    content = OBSERVATIONS.replace("Büsum", "Rødsand").encode("cp1252")
    assert "Rødsand" in read(content, stations=[Station("Rødsand")]).observations


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\n\n", "empty"),
        (HEADER, "no rows"),
        ("".join(ROWS), "no header"),
        (hourly("speed", "", "NA"), "no values"),
        (OBSERVATIONS + "007,2026-03-13T02:00:00Z,3", "line 5: .* 3 cells where the header has 4"),
        (HEADER + "007,2026-03-13T02:00:00Z,3\n" + ROWS[0], "line 2: .* 3 cells"),
        (OBSERVATIONS + "007,2026-03-13T02:00:00Z,3,5,270\n", "line 5: .* 5 cells"),
        (HEADER + ROWS[0] + "A,2026-03-13,3,5,270\nA,2026-03-14,3\n", "line 3: .* 5 cells"),
        (OBSERVATIONS + '007,"2026-03-13T02:00:00Z,3,5\n', "line 5: a quote is not closed"),
        (OBSERVATIONS + "\0" * 50, "NUL characters"),
        (OBSERVATIONS + "station,time,direction,speed\n", "line 5, column 'time'"),
        (OBSERVATIONS + ",2026-03-14,3,5\n", "line 5, column 'station': an empty cell"),
        (OBSERVATIONS + "a/b,2026-03-14,3,5\n", "line 5, column 'station': 'a/b' cannot be a station id"),
        (OBSERVATIONS + "BÜSUM,2026-03-14,3,5\n", "line 5.*nearly the same as 'Büsum'"),
        (OBSERVATIONS.encode("utf-16")[:-1], "not utf-16 text"),
        (codecs.BOM_UTF8 + OBSERVATIONS.encode("cp1252"), "not utf-8 text"),
        ("<!DOCTYPE html><p>404", "web page"),
    ],
)
def test_broken_text_is_refused_with_its_place(refusal, blocks, content, message):
    assert re.match(f"upload.*{message}", refusal(content))


def test_line_numbers_count_titles_blank_lines_and_lines_inside_cells(refusal, blocks):
    content = 'Title\n\nstation,time,speed,note\n\nA,2026-03-13,1,"x\ny"\n' + "A,2026-03-14,1,\n" * 9
    assert "line 16, column 'speed': 'fast'" in refusal(content + "A,2026-03-15,fast,\n")


def test_a_file_cut_inside_its_last_number_is_refused(read, refusal):
    whole = hourly("speed", *["12.345"] * 12).rstrip()
    assert speeds(read(whole))[-1] == 12.345
    for lost in range(1, 7):
        assert "line 13: the file seems cut off" in refusal(whole[:-lost])


def test_ids_that_differ_in_case_are_fine_if_both_are_known(read):
    content = "station,time,speed\na,2026-03-13,1\nA,2026-03-13,2\n#1,2026-03-13,3\n"
    assert list(read(content, stations=[Station("a"), Station("A")]).observations) == ["#1", "A", "a"]
