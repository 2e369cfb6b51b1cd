"""What each host answers when all is well: (status, body). Forecasts are the true load times FORECAST."""

import base64
import io
import itertools
import json
import math
import re
import zipfile

import pandas as pd

FORECAST = 1.02
PRELIMINARY = 0.99
WARMER = {"ecmwf_ifs025": 0.5, "gfs_global": 1, "icon_global": -1.5, "best_match": 2}  # °C, by weather model
EASTERN = "America/New_York"
DAY, HOUR = pd.Timedelta(days=1), pd.Timedelta(hours=1)
NYISO_ZONES = [
    "Capitl",
    "Centrl",
    "Dunwod",
    "Genese",
    "Hud Vl",
    "Longil",
    "Mhk Vl",
    "Millwd",
    "N.Y.C.",
    "North",
    "West",
]
PJM_AREAS = ["AEP", "AP", "ATSI", "DAY", "DEOK", "DOM", "DUQ", "EKPC", "MIDATL", "NI"]
NOT_FOUND = 404, "<html><body>Not found</body></html>"


def _load(world, start, end, known_by=None):
    """(hour, MW) for hours that begin in [start, end), and end by `known_by`."""
    load = world.history["load_mw"][start.tz_convert("UTC") : (end - HOUR).tz_convert("UTC")].dropna()
    if known_by is not None:
        load = load[: known_by.tz_convert("UTC") - HOUR]
    return list(zip(load.index.to_pydatetime(), load.tolist(), strict=True))


def _eastern(day, days=0, clock="00:00"):
    return pd.Timestamp(f"{(pd.Timestamp(day) + days * DAY).date()} {clock}", tz=EASTERN)


def _utc(text):
    return pd.Timestamp(text, tz="UTC")


def _nyiso_file(world, report, day):
    """Every zone carries the whole of the made-up load."""
    now, zone = world.clock.now(), _eastern(day).tz
    if report == "isolf":
        header = '"Time Stamp",' + ",".join(f'"{name}"' for name in [*NYISO_ZONES, "NYISO"])
        hours = _load(world, _eastern(day), _eastern(day, 6)) if _eastern(day, -1, "07:05") <= now else []
        lines = [
            f'"{hour.astimezone(zone):%m/%d/%Y %H:%M}",'
            + f"{mw * FORECAST:.0f}," * 11
            + f"{11 * mw * FORECAST:.0f}"
            for hour, mw in hours
        ]
    else:
        header = '"Time Stamp","Time Zone","Name","PTID","Integrated Load"'
        lines = [
            f'{hour.astimezone(zone):"%m/%d/%Y %H:%M:%S","%Z"},"{name.upper()}",{61750 + number},{mw}'
            for hour, mw in _load(world, _eastern(day), _eastern(day, 1), now - HOUR / 8)
            for number, name in enumerate(NYISO_ZONES)
        ]
    return "\r\n".join([header, *lines, ""]) if lines else None


def nyiso(request, world):
    pattern = r"(?:INT_RT_ACT_LOAD(?=.*pal)|ISO_LF(?=.*iso))/CSV/(\d{4})/(\d\d)/(\d\d)/(\w+)-\1\2\3\.csv"
    year, month, day, report = re.fullmatch(pattern, request.path).groups()
    content = _nyiso_file(world, report, year + month + day)
    return (200, content) if content else NOT_FOUND


def nyiso_archive(request, world):
    report, day, ending = re.fullmatch(r"(\w+)/(\d{8})\1(\.csv|_csv\.zip)", request.path).groups()
    if day >= "20261012":
        return NOT_FOUND
    if ending == ".csv":
        content = _nyiso_file(world, report, day)
        return (200, content) if content else NOT_FOUND
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for member in pd.date_range(day, periods=pd.Timestamp(day).days_in_month).strftime("%Y%m%d"):
            if content := _nyiso_file(world, report, member):
                archive.writestr(f"{member}{report}.csv", content)
    return 200, packed.getvalue()


def isone(request, world):
    if base64.b64decode(request.headers["Authorization"][6:]) != b"desk@example.org:isone s3cret&":
        return 401, "<html><body>This request requires HTTP authentication.</body></html>"
    feed, day = re.fullmatch(r"([a-z/]+)/day/(\d{8})(?:/location/400\d)?\.json", request.path).groups()
    now, start, end = world.clock.now(), _eastern(day), _eastern(day, 1)
    if feed == "hourlysysload":
        item = "HourlySystemLoad"
        rows = [
            (t, {"Load": mw + 50, "NativeLoad": mw, "ArdDemand": 50})
            for t, mw in _load(world, start, end, now)
        ]
    elif feed == "realtimehourlydemand":
        item = "HourlyRtDemand"
        rows = [(t, {"Load": mw}) for t, mw in _load(world, start, end, _eastern(now.date(), -4))]
    else:
        item = {"hourlyloadforecast/all": "HourlyLoadForecast"}[feed]
        issues = {
            _eastern(day, -1, "04:00"): FORECAST,
            _eastern(day, -1, "09:15"): 1.01,
            _eastern(day, 0, "04:00"): 1,
        }
        rows = [
            (t, {"CreationDate": issued.isoformat(), "LoadMw": mw * factor})
            for t, mw in _load(world, start, end)
            for issued, factor in issues.items()
            if issued <= now
        ]
    rows = [
        {"BeginDate": t.astimezone(start.tz).isoformat(timespec="milliseconds"), **row} for t, row in rows
    ]
    return 200, json.dumps({f"{item}s": {item: rows} if rows else {}})


def pjm(request, world):
    if request.headers["Ocp-Apim-Subscription-Key"] != "pjm-s3cret":
        return 401, '{"statusCode": 401}'
    now, field = world.clock.now(), request["sort"]
    today = _eastern(now.tz_convert(EASTERN).date())
    start, end = today, today + 7 * DAY
    if request.path != "load_frcstd_7_day":
        start, end = (_utc(edge).ceil("h") for edge in request[field].split("to"))
        if end - start >= 366 * DAY:
            return 400, '{"errors": [{"message": "The range is too long"}]}'

    def iso(moment):
        return f"{pd.Timestamp(moment).tz_convert('UTC'):%Y-%m-%dT%H:%M:%S}"

    if request.path == "hrl_load_metered":
        rows = [
            (t, {"load_area": area, "mw": mw * share, "is_verified": False})
            for t, mw in _load(world, start, end, today - 4 * DAY)
            for area, share in (("AECO", 0.1), ("RTO", 1))
            if area in request.query.get("load_area", [area])
        ]
    elif request.path == "hrl_load_prelim":
        rows = [
            (t, {"load_area": area, "prelim_load_avg_hourly": mw * PRELIMINARY / 10})
            for t, mw in _load(world, start, end, today)
            for area in PJM_AREAS
        ]
    elif request.path == "load_frcstd_7_day":
        issue = {"evaluated_at_datetime_utc": iso(now.floor("30min")), "forecast_area": "RTO_COMBINED"}
        rows = [(t, issue | {"forecast_load_mw": mw * FORECAST}) for t, mw in _load(world, start, end)]
    else:
        rows = [
            (t, {"evaluated_at_utc": iso(issued), "forecast_area": "RTO", "forecast_load_mw": mw * FORECAST})
            for t, mw in _load(world, start, end, today + DAY)
            for issued in [_eastern(t.astimezone(today.tz).date(), -1, "05:45")]
        ]
    first = int(request["startRow"]) - 1
    page = rows[first : first + min(int(request["rowCount"]), world.page_rows)]
    items = [{field: f"{t:%Y-%m-%dT%H:%M:%S}", **row} for t, row in page]
    return 200, json.dumps(
        {"links": [{"rel": "next", "href": "stale"}], "items": items, "totalRows": len(rows)}
    )


def eia(request, world):
    key = request.headers["X-Api-Key"]
    if key != "eia-s3cret":
        return 403, json.dumps({"error": {"code": "API_KEY_INVALID", "message": f"{key} is invalid"}})
    now, area = world.clock.now(), request["facets[respondent][]"]
    rows = [
        {"period": f"{t + HOUR:%Y-%m-%dT%H}", "respondent": area, "type": kind, "value": str(value)}
        | {"value-units": "megawatthours"}
        for t, mw in _load(world, _utc(request["start"]) - HOUR, _utc(request["end"]), now + DAY)
        # Demand for the newest hour only copies the forecast.
        for kind, value in (("D", mw if t + 2 * HOUR <= now else mw * FORECAST), ("DF", mw * FORECAST))
        if kind == "DF" or t + HOUR <= now
    ]
    page = rows[int(request["offset"]) :][: min(int(request["length"]), 5000, world.page_rows)]
    return 200, json.dumps(
        {"response": {"total": str(len(rows)), "data": page}, "request": {"params": {"api_key": key}}}
    )


def acknowledgement(text):
    return f'<Acknowledgement_MarketDocument xmlns="urn:ack"><Reason><code>999</code><text>{text}</text></Reason></Acknowledgement_MarketDocument>'  # noqa: E501


def market_document(*periods, curve="A03", unit="MAW"):
    """Each period is (start, end, resolution, {position: MW})."""
    series = "".join(
        f"<TimeSeries><quantity_Measure_Unit.name>{unit}</quantity_Measure_Unit.name>"
        f"<curveType>{curve}</curveType><Period><timeInterval><start>{start}</start><end>{end}</end>"
        f"</timeInterval><resolution>{resolution}</resolution>"
        + "".join(
            f"<Point><position>{at}</position><quantity>{mw}</quantity></Point>" for at, mw in points.items()
        )
        + "</Period></TimeSeries>"
        for start, end, resolution, points in periods
    )
    return f'<?xml version="1.0"?><GL_MarketDocument xmlns="urn:load">{series}</GL_MarketDocument>'


def entsoe(request, world):
    if request.headers["SECURITY_TOKEN"] != "entsoe-s3cret":
        return 401, acknowledgement("Unauthorized")
    start, end = _utc(request["periodStart"]), _utc(request["periodEnd"])
    if end - start > 28 * DAY:
        return 400, acknowledgement("The period is too long")
    actual, now = request["processType"] == "A16", world.clock.now()
    hours = _load(world, start, end, now - HOUR if actual else now + DAY)
    if not hours:
        return 200, acknowledgement("No matching data found for Data item ACTUAL_TOTAL_LOAD")
    # Quarter hours, of which curve A03 lists only each hour's first.
    points = {4 * number + 1: mw if actual else mw * FORECAST for number, (_, mw) in enumerate(hours)}
    edges = (f"{edge:%Y-%m-%dT%H:%MZ}" for edge in (hours[0][0], hours[-1][0] + HOUR))
    return 200, market_document((*edges, "PT15M", points))


def open_meteo(request, world):
    """Each place is a degree warmer than the one before, and radiation is the UTC hour of its stamp."""
    assert request["timezone"] == "GMT"
    models = request.query.get("models", ["best_match"])[0].split(",")
    if request.query.get("apikey") == ["wrong"]:
        return 400, '{"error":true,"reason":"The supplied API key is invalid."}'
    days_ahead = 0 if request.host == "open_meteo_archive" else 15
    if _utc(request["end_date"]) > world.clock.now() + days_ahead * DAY:
        return 400, '{"error":true,"reason":"Parameter \'end_date\' is out of allowed range"}'
    hours = pd.date_range(_utc(request["start_date"]), _utc(request["end_date"]) + 23 * HOUR, freq="h")
    temperature = world.history["temperature_c"].reindex(hours)
    places = []
    for number, _ in enumerate(request["latitude"].split(",")):
        variables = {
            "temperature_2m": (temperature + number, "°C"),
            "dew_point_2m": (temperature - 5, "°C"),
            "relative_humidity_2m": ((70 - temperature).clip(5, 100), "%"),
            "shortwave_radiation": (hours.hour, "W/m²"),
            "wind_speed_10m": (18, "km/h"),
            "cloud_cover": (hours.day, "%"),
        }
        hourly, units = {"time": hours.strftime("%Y-%m-%dT%H:%M").tolist()}, {}
        for asked, model in itertools.product(request["hourly"].split(","), models):
            name = f"{asked}_{model}" if len(models) > 1 else asked
            values, units[name] = variables[asked.removesuffix("_previous_day2")]
            values = pd.Series(values, hours) + (WARMER.get(model, 0) if "temperature" in name else 0)
            hourly[name] = [None if math.isnan(value) else value for value in values.tolist()]
        places.append({"utc_offset_seconds": 0, "hourly_units": units, "hourly": hourly})
    return 200, json.dumps(places if len(places) > 1 else places[0])


open_meteo_archive = open_meteo_previous_runs = open_meteo
