"""Summaries, page headers and footers are never samples, and samples are never taken for them."""

import io

import numpy as np
import openpyxl
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tailrel import InputError, TailrelWarning
from tailrel.files.reader import read_columns

pytestmark = pytest.mark.filterwarnings("error", "ignore::tailrel.TailrelWarning")
LOADS = np.random.default_rng(0).normal(450, 20, 40).round(1).tolist()
MEAN, STD = f"{np.mean(LOADS):.1f}", f"{np.std(LOADS, ddof=1):.1f}"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(content, column="load", **options):
        path = tmp_path_factory.getbasetemp() / "record"
        if isinstance(content, openpyxl.Workbook):
            content.save(stream := io.BytesIO())
            content = stream.getvalue()
        path.write_bytes(content if isinstance(content, bytes) else "\n".join(content).encode())
        return read_columns(path, column, **options)

    return read


def rows(template, loads=LOADS):
    return [template.format(i=i, x=x, lot=i % 8 + 1, t=i / 8) for i, x in enumerate(loads, 1)]


@given(
    label=st.sampled_from(["{i}", "{lot}", "S-{i:03d}", "Test {i}", "2024-03-{i:02d}", "{t}"]),
    words=st.sampled_from([("Mean", "Std Dev"), ("平均", "標準偏差"), ("x̄", "s"), ("", "")]),
    places=st.sets(st.sampled_from([0, 10, 20, 40]), min_size=1),
    separator=st.sampled_from(",;\t"),
    before=st.sampled_from(["", "A,"]),
)
def test_summaries_in_any_language_and_place(read, label, words, places, separator, before):
    assume(words[0] or label != "{t}")  # Times may be measurements, with gaps.
    lines = rows(before + label + ",{x}")
    for place in sorted(places, reverse=True):
        lines[place:place] = [f"{before}{words[0]},{MEAN}", f"{before}{words[1]},{STD}"]
    lines = [line.replace(",", separator) for line in [before + "id,load", *lines]]
    with pytest.warns(TailrelWarning, match=f"{2 * len(places)} rows without a sample's number"):
        found = read(lines)
    assert (found.values[:, 0].tolist(), found.skipped) == (LOADS, 2 * len(places))


@pytest.mark.parametrize("label", ["Mean of lot 1", "Q1", "5% fractile", "3σ"])
def test_a_digit_does_not_make_a_summary_a_sample(read, label):
    assert read(["id,load", *rows("{i},{x}"), f"{label},60.1"], ()).values[:, 0].tolist() == LOADS


@pytest.mark.parametrize("label", ["7a", "7*", "7-2", "", "n/a"])
def test_a_retest_or_a_lost_label_is_still_a_sample(read, label):
    lines = rows("{i},{x}")
    lines[6] = f"{label},{LOADS[6]}"
    assert read(["id,load", *lines]).values[:, 0].tolist() == LOADS


def test_a_word_among_levels_or_measurements_is_no_sign(read):
    levels, grades = ["RT", "100", "200", "300", "400"] * 8, ["Oak", "S355", "C45", "Al 6061"] * 10
    shorter = [round(x) for x in LOADS[:30]] + [""] * 10
    for first in (levels, grades, shorter, range(-5, 35), ["broken", *LOADS[:0:-1]]):
        lines = [f"{cell},{x}" for cell, x in zip(first, LOADS, strict=True)]
        assert read(["other,load", *lines]).values[:, 0].tolist() == LOADS


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["load", *rows("{x}"), "", MEAN, STD], "row 44 is a summary .the standard deviation"),
        (["rig,load", f"Σ,{sum(LOADS):.1f}", *rows("A,{x}")], "row 2 is a summary .the total"),
        (["rig,load", "Max,499.9", *rows("A,{x}")], "row 2 is a summary"),
        (["id load", *rows("{i} {x}"), "id strain", *rows("{i} {t}")], "row 42 .* another table"),
        (["id load time", *rows("{i} {x} {t}"), "41 1.5"], "row 42 has 2 cells"),
    ],
    ids=range(5),
)
def test_what_cannot_be_skipped_safely_is_refused(read, lines, cause):
    with pytest.raises(InputError, match=cause):
        read(lines)


def test_the_count_may_stand_right_of_the_values(read):
    assert read(["load,id", *rows("{x},{i}"), "60.1,cv"]).values[:, 0].tolist() == LOADS


def test_a_summary_far_down_a_long_file(read):
    lines = rows("{i},{x}", LOADS * 300)
    lines[11_000:11_000] = ["Mittelwert,450.0", "id,load"]
    with pytest.warns(TailrelWarning, match="row 11002 'Mittelwert'"):
        assert read(["id,load", *lines]).values[:, 0].tolist() == LOADS * 300


def test_files_joined_with_their_headers(read):
    assert read(["load", *rows("{x}")] * 2).values[:, 0].tolist() == LOADS * 2


@pytest.mark.parametrize(
    "header",
    [
        ["   Element Label          Int Pt         S.Mises", f"{'@Loc 1':>48}"],
        ["         Element             Int         S.Mises", "  Label       Pt       @Loc 1"],
    ],
)
def test_an_abaqus_report_of_two_parts(read, header):
    def part(name, first, loads):
        body = [f"{first + i // 4:16d}{i % 4 + 1:16d}{x:12.3f}E+06" for i, x in enumerate(loads)]
        title = f"Field Output reported at integration points for part: {name}"
        foot = ["  Minimum      403.5E+06", "      At Element     5", "", "     Int Pt      1"]
        return ["", title, "", *header, "-" * 48, *body, "", "", *foot, "  Total    9.1E+09"]

    top = [
        "*" * 80,
        "Field Output Report",
        "",
        "Source 1",
        "   Frame: Increment 1: Step Time = 1.0",
    ]
    found = read([*top, *part("A-1", 7, LOADS[:20]), *part("B-1", 31, LOADS[20:])], "S.Mises")
    assert found.values[:, 0] / 1e6 == pytest.approx(LOADS)


def test_an_ansys_listing_with_banners_and_numbers_that_touch(read):
    def page(number, loads):
        banner = ["1", " ***** MAPDL *****", f" 00000000  VERSION=LINUX  10:00:0{number}  CP= 0.5"]
        title = ["", f"  LOAD STEP=     {number}  SUBSTEP=     1", "", "    NODE    SX   SY   SEQV"]
        body = [
            f"{3 * i + 90 * number:8d} -1.0000E+02-2.5000E+01 {x:.4E}" for i, x in enumerate(loads)
        ]
        return [
            *banner,
            *title,
            *body,
            "",
            " MAXIMUM ABSOLUTE VALUES",
            " NODE  5  5  7",
            " VALUE  1. 2. 3.",
        ]

    found = read([*page(1, LOADS[:20]), *page(2, LOADS[20:])], ["SY", "SEQV"])
    assert found.values.tolist() == [[-25, x] for x in LOADS]


def test_a_header_among_percent_comments(read):
    head = ["%", "% Run:A  Table:GRID", "%", "%  Xp  load", "%  [m] [kN]", "%"]
    assert read([*head, *rows(" {t}  {x}")]).values[:, 0].tolist() == LOADS
    assert read(["%,load", *rows("{t},{x}")]).values[:, 0].tolist() == LOADS


@pytest.mark.parametrize("speed", ["{}", "{0} to {0}.9"])
def test_a_table_of_frequencies_is_not_taken_for_a_sample(read, speed):
    hours, _ = np.histogram(8 * np.random.default_rng(1).weibull(2, 3000), range(24))
    with pytest.raises(InputError, match="column is ambiguous"):
        read(["speed,hours", *(f"{speed.format(v)},{h}" for v, h in enumerate(hours))], ())
    for sample in ([9999, *LOADS], sorted(LOADS)):
        assert read(["run,load", *rows("{i},{x}", sample)], ()).values[:, 0].tolist() == sample


def test_a_workbook_with_styled_cells_in_its_last_column(read):
    book = openpyxl.Workbook()
    for row in [["id", "load"], *enumerate(LOADS * 60, 1), [], [None, float(STD)]]:
        book.active.append(row)
    for row in range(1900, 2600):
        book.active.cell(row, 16_384).number_format = "0.0"
    assert read(book).values[:, 0].tolist() == LOADS * 60


@pytest.mark.parametrize("separator", [" ", ";"])
def test_codes_are_numbers_or_words(read, separator):
    cells = ["MM", "99.00", *LOADS[:20], "-", "mm", "-999", *LOADS[20:]]
    lines = [line.replace(" ", separator) for line in ["#YY MM load", *rows("2024 01 {x}", cells)]]
    with pytest.warns(TailrelWarning, match="5 rows with an empty cell or a code"):
        assert read(lines, missing=["MM", "-", 99, "-999"]).values[:, 0].tolist() == LOADS
    with pytest.raises(InputError, match=r"'-' is not a number.*--missing"):
        read(lines)


@pytest.mark.parametrize("marks", [("0", "1"), ("FALSE", "TRUE"), ("failed", "Run-out"), ("", "x")])
def test_a_column_of_run_outs(read, marks):
    lines = ["id,load,stopped", *(f"{i},{x},{marks[x > 460]}" for i, x in enumerate(LOADS))]
    found = read(lines, (), censored="stopped")
    assert (found.names, found.values[:, 0].tolist()) == (["load"], LOADS)
    assert found.censored.tolist() == [x > 460 for x in LOADS]
    with pytest.raises(InputError, match=r"row 42.*'2' does not say whether"):
        read([*lines, "41,450.5,2"], censored="stopped")


def test_a_column_that_seems_to_mark_failures_is_questioned(read):
    with pytest.warns(TailrelWarning, match="'failed' was read as a run-out"):
        read(["load,failed", *(f"{x},{int(x < 460)}" for x in LOADS)], censored="failed")
