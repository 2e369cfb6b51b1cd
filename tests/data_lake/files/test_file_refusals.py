"""What is ambiguous is refused with the flag that settles it; what is broken, with its cause."""

import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from data_lake.errors import LakeError
from data_lake.files import limits
from tests.data_lake.files.reading import NEW_YORK, at, commands_for, day, read, read_pasted, rows, saved

SPRING = day("time,MW", ",5", "2024-03-10")
ENDING = day("time,MW", ",5", hours=range(1, 24)) + "2024-01-21 00:00,5\n"
LOAD = {"load_mw": "b"}
# The file, what the refusal says, the flags that settle it, and then the first hour and its last value.
AMBIGUOUS = [
    (day("time,MW", ",5", "01/02/2024"), "--day-first or --month-first", {"day_first": True}, "02-01 05", 5),
    (day("time,MW", ",5", "01/02/2024"), "1 February or 2 January", {"day_first": False}, "01-02 05", 5),
    (day("time,load", ",5"), "--unit MW", {"units": ("kW",)}, "01-20 05", 0.005),
    (day("time,load (1000 kW)", ",5"), "--unit MW", {"units": ("MW",)}, "01-20 05", 5),
    (day("time,MW,temp", ",5,41"), "--unit C or --unit F", {"units": ("F",)}, "01-20 05", 5),
    (day("time,a,b", ",4,5"), "--column load=HEADER", {"columns": LOAD, "units": ("MW",)}, "01-20 05", 5),
    (day("time,a MW,b MW", ",4,5"), "--column load=", {"columns": {"load_mw": "B mw"}}, "01-20 05", 5),
    (
        day("time,temp_c,Net of PV (MW)", ",4,5"),
        "--column load=",
        {"columns": {"load_mw": ""}},
        "01-20 05",
        4,
    ),
    (day("time;MW", ";1.234"), "--decimal point or", {"decimal": ","}, "01-20 05", 1234),
    (ENDING, "--hour-ending or --hour-beginning", {"hour_ending": True}, "01-20 05", 5),
    (ENDING, "--hour-ending or --hour-beginning", {"hour_ending": False}, "01-20 06", 5),
    (
        rows("date,hour,MW", "2024-01-20,1,5", "2024-01-20,2,5"),
        "--hour-e",
        {"hour_ending": True},
        "01-20 05",
        5,
    ),
    (SPRING, "Line 4.*skipped.*--timezone UTC-05:00", {"timezone": "UTC-05:00"}, "03-10 05", 5),
    (SPRING, f"--timezone {NEW_YORK} to drop", {"timezone": NEW_YORK}, "03-10 05", 5),
    ("All times UTC\n" + day("time,MW", ",5"), "--timezone UTC", {"timezone": "UTC"}, "01-20 00", 5),
    (day("time,MW", " JST,5"), "'JST'.*--timezone", {"timezone": "Asia/Tokyo"}, "01-19 15", 5),
    (day("time,MW,site", ",4,a") + day("", ",5,b"), "'a', 'b'.*--zone", {"zone": "b"}, "01-20 05", 5),
]


@pytest.mark.parametrize(
    ("text", "message", "flags", "hour", "value"), AMBIGUOUS, ids=[case[1] for case in AMBIGUOUS]
)
def test_ambiguous(tmp_path, text, message, flags, hour, value):
    path = saved(tmp_path, text)
    with pytest.raises(LakeError, match=message):
        read(path)
    first = read(path, **flags).iloc[0]
    assert (first["timestamp"], first.iloc[-1]) == (pd.Timestamp(f"2024-{hour}:00Z"), value)


@pytest.mark.parametrize("text", dict.fromkeys(case[0] for case in AMBIGUOUS if "timezone" not in case[2]))
def test_the_command_in_a_refusal_works(tmp_path, text):
    _, [command] = commands_for(saved(tmp_path, text))
    assert len(read_pasted(command))


def test_one_refusal_has_every_flag(tmp_path):
    header = "Bob's $HOME feeder, as measured at the north gate of the old works on the hill"
    times = pd.date_range("2024-02-01 00:15", periods=192, freq="15min").strftime("%d/%m/%Y %H:%M")
    lines = [f"{time};{site};1.234;0.001;20" for time in times for site in ("north gate", "south")]
    path = saved(tmp_path, rows(f"time;site;{header};spare;temp", *lines), "my load.csv")
    said, [command] = commands_for(path, decimal=".")
    assert all(flag in said for flag in ("--column", "--zone", "--day-first", "--hour-ending", "--unit C"))
    history = read_pasted(command)
    assert history.iloc[0].tolist() == [pd.Timestamp("2024-02-01 05:00Z"), 1.234, 20]
    shortened = said.split("it could be ")[1].split('"')[1]
    assert shortened.endswith("...")
    assert read_pasted([word.replace(header, shortened) for word in command]).equals(history)


def test_files_share_a_command_unless_a_flag_would_change_another(tmp_path):
    meter = saved(tmp_path, day("time,usage", ",5"))
    weather = saved(tmp_path, day("time,temp (C)", ",7"), "weather.csv")
    _, [command] = commands_for(meter, weather)
    assert read_pasted(command).iloc[0, 1:].tolist() == [0.005, 7]
    _, commands = commands_for(saved(tmp_path, ENDING), weather)
    assert [command[2:] for command in commands] == [[str(meter), "--hour-ending"], [str(weather)]]


@pytest.mark.parametrize("text", [SPRING, day("time (EST),MW", ",5", "2024-07-20")])
def test_no_clock_is_guessed(tmp_path, text):
    _, [command] = commands_for(saved(tmp_path, text.replace("MW", "load")))
    assert command[3:] == ["--unit", "MW", "--timezone", "ZONE"]


def test_no_command_is_offered_that_would_be_refused(tmp_path):
    with pytest.raises(LakeError, match="--day-first it would still be refused: Line 3: 'x'") as refusal:
        read(saved(tmp_path, day("time,MW", ",5", "01/02/2024").replace("01:00,5", "01:00,x")))
    assert "stlf import" not in str(refusal.value)


GOOD = day("time,MW", ",5")
BROKEN = [
    ("", "empty"),
    ("time,MW\n", "no rows"),
    (GOOD.split("\n", 1)[1], "no header"),
    ("<!DOCTYPE html><p>Sign in, please</p>", "web page"),
    (bytes(range(256)) * 9, "not CSV"),
    (
        '<?xml version="1.0"?><feed><ReadingType xmlns="http://naesb.org/espi"/></feed>',
        "Green Button XML.*CSV",
    ),
    (
        '<?xml version="1.0"?><GL_MarketDocument><Point/></GL_MarketDocument>',
        "is XML, which is not a supported",
    ),
    ('{"hourly": {"time": []}}', "is JSON"),
    (b"%PDF-1.7 and so on", "is a PDF"),
    (b"\x89HDF\r\n", "NetCDF"),
    (b"7z\xbc\xaf\x27\x1c", "7z archive.*Unpack"),
    (day("time,MW", ",5", "682011"), "no separators"),
    (
        rows(
            "date,temp (C),sunrise,rain (h)",
            *(f"2024-01-0{n},5,2024-01-0{n}T07:5{n},{n}" for n in range(1, 5)),
        ),
        "daily",
    ),
    (rows("time,temp (C)", *(f"2024-01-0{n} 12:00,5" for n in range(1, 5))), "daily data: its rows"),
    (
        day("time,a (MW),temp (C)", ",5,1") + day("time,temp (C),a (MW)", ",1,5", "2024-01-21"),
        "Line 8 begins a table",
    ),
    (b"PK\x03\x04 and no more", "damaged"),
    (b"PAR1 and no more", "damaged"),
    (b"\xd0\xcf\x11\xe0" + b"\1" * 600, "damaged"),
    (gzip.compress(GOOD.encode())[:-9], "damaged"),
    (GOOD.replace("03:00,5", "03:00,about 5"), "Line 5: 'about 5'"),
    (GOOD.replace("03:00,5", "03:00,5k"), "Line 5: '5k'"),
    (GOOD.replace("03:00,5", "03:00,5,25"), "Line 5 has more cells"),
    (GOOD.replace("03:00,5", '03:00,"5'), "unclosed quote"),
    (GOOD.replace("01-20 03", "02-30 03"), "Line 5: '2024-02-30 03:00'"),
    (GOOD.replace("2024-01-20 03:00", ""), "Line 5: ''"),
    (GOOD + "2024-01-20 03:00,6\n", "Lines 5 and 8"),
    (GOOD.replace(":00,", ":20,"), "straddle"),
    (day("time,MW,temp_c", ",500,1") + "2024-01-20 06:00,5", "middle of a row"),
    (rows("date,MW", "2024-01-20,5", "2024-01-21,5"), "no time of day"),
    (day("time (UTC+5.5),MW", ",5"), r"'UTC\+5.5' is no time zone.*--timezone"),
    (day("time,MW", ",5", hours=range(0, 24, 3)), "more than an hour apart"),
    (rows("time,kWh", *(f"2024-01-20 {hour}:00,{9000 + hour}" for hour in range(24))), "register"),
    (day("time,price", ",5"), "--column load=HEADER"),
    (day("time,MW", ",5", "2090-01-20"), "have not ended"),
]


@pytest.mark.parametrize(("content", "message"), BROKEN, ids=[message for _, message in BROKEN])
def test_broken(tmp_path, content, message):
    with pytest.raises(LakeError, match=f"load.csv: .*{message}"):
        read(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"columns": {"load_mw": "power"}}, "no column 'power'.*'time', 'MW'"),
        ({"units": ("kW",)}, "is in MW, but --unit says kW"),
        ({"units": ("horsepower",)}, "Choose from"),
        ({"units": ("kW", "MW")}, "two units"),
        ({"zone": "north"}, "Leave --zone out"),
        ({"timezone": "Mars"}, "no time zone"),
    ],
)
def test_flags_that_do_not_fit(tmp_path, flags, message):
    with pytest.raises(LakeError, match=message):
        read(saved(tmp_path, GOOD), **flags)


def test_files_that_disagree(tmp_path):
    with pytest.raises(LakeError, match=r"load.csv and .*b.csv give different load_mw"):
        read(saved(tmp_path, GOOD), saved(tmp_path, GOOD.replace(",5", ",6"), "b.csv"))


def test_a_hot_unlabelled_temperature_can_only_be_fahrenheit(tmp_path):
    history = read(saved(tmp_path, day("time,temp", ",86")))
    assert at(history, "2024-01-20 05:00", column="temperature_c") == [30]


def zipped(*members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, member in enumerate(members):
            archive.writestr(f"{number}.csv", member)
    return buffer.getvalue()


def test_the_size_limit_counts_what_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1_000_000)
    half = (GOOD + " " * 600_000).encode()
    assert len(read(saved(tmp_path, zipped(half)))) == 6
    for content in (
        half * 2,
        zipped(half, half),
        zipped(zipped(half), zipped(half)),
        gzip.compress(half * 2),
    ):
        with pytest.raises(LakeError, match="limit of 1 MB"):
            read(saved(tmp_path, content))


def test_a_stray_far_cell_is_refused_before_the_sheet_is_loaded(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ200000"] = "time", 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(LakeError, match="200,000 rows by 702 columns"):
        read(tmp_path / "far.xlsx")


def test_odd_columns_give_no_traceback(tmp_path):
    path = saved(tmp_path, day("time,MW,note,note,note #2,spare", ",5,a,b,c,"))
    assert read(path)["load_mw"].tolist() == [5] * 6
    with pytest.raises(LakeError, match="'spare' is empty"):
        read(path, columns={"date": "spare"})
    with pytest.raises(LakeError, match="lists or records"):
        read(saved(tmp_path, pd.DataFrame({"readings": [[1], [2]]}).to_parquet()))
