"""The download, against a mock of the service on loopback."""

import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pytest

from powerace_ev._errors import InputError
from powerace_ev.series import _energy_charts
from powerace_ev.series._download import cached_year, download_year


def seconds(query, step_s):
    start, end = (pd.Timestamp(query[key], tz="Europe/Berlin") for key in ("start", "end"))
    return list(range(int(start.timestamp()), int(end.timestamp()) + 86_400, step_s))


def public_power(query):
    times = seconds(query, 900)
    hour = {
        "Residual load": [1] * 4,
        "Load": [50_000, 51_000, 52_000, 55_000],
        "Wind onshore": [10_000] * 4,
        "Wind offshore": [2_000] * 4,
        "Solar": [4_000] * 4,
        "Hydro Run-of-River": [1_500] * 4,
        "Cross border electricity trading": [-3_000] * 4,
    }
    kinds = [{"name": name, "data": data * (len(times) // 4)} for name, data in hour.items()]
    return {"unix_seconds": times, "production_types": [*kinds, {"name": "Biomass", "data": None}]}


def total_power(query):
    times = seconds(query, 900)
    return {
        "unix_seconds": times,
        "production_types": [{"name": "Solar", "data": [5000] * len(times)}],
    }


def price(query):
    quarters_from = pd.Timestamp("2025-10-01", tz="Europe/Berlin").timestamp()
    times = [t for t in seconds(query, 900) if t % 3600 == 0 or t >= quarters_from]
    base = {"DE-AT-LU": 30, "DE-LU": 40}[query["bzn"]]
    prices = [base + t % 3600 / 900 for t in times]
    return {"unix_seconds": times, "price": prices, "unit": "EUR / MWh"}


def installed_power(query):
    months = [f"{month:02}.{year}" for year in range(2014, 2026) for month in range(1, 13)]
    gigawatts = {
        "Wind onshore": [40 if month[3:] < "2019" else 50 for month in months],
        "Wind offshore": [None] * 6 + [5] * (len(months) - 6),
        "Solar AC": [32] * len(months),
        "Solar DC": [40] * len(months),
    }
    kinds = [{"name": name, "data": data} for name, data in gigawatts.items()]
    return {"time": months, "production_types": kinds}


@pytest.fixture
def service(tmp_path, monkeypatch):
    """`faults` lists (status, headers, body) to send first; `edit` changes a good reply."""
    mock = SimpleNamespace(faults=[], edit={}, requests=[], waits=[], cache=tmp_path / "cache")
    endpoints = {
        reply.__name__: reply for reply in (public_power, total_power, price, installed_power)
    }

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            name, query = url.path[1:], dict(parse_qsl(url.query))
            mock.requests.append((name, query))
            if mock.faults:
                status, headers, body = mock.faults.pop(0)
            else:
                reply = endpoints[name](query)
                status = mock.edit.get(name, lambda reply: None)(reply) or 200
                headers, body = {}, json.dumps(reply).encode()
            self.send_response(status)
            for header in ({"Content-Length": len(body)} | headers).items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv(
            "POWERACE_EV_ENERGY_CHARTS_URL", f"http://127.0.0.1:{server.server_port}"
        )
        monkeypatch.setenv("POWERACE_EV_CACHE", str(mock.cache))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        clock = SimpleNamespace(sleep=mock.waits.append, monotonic=_energy_charts.time.monotonic)
        monkeypatch.setattr(_energy_charts, "time", clock)
        yield mock
        server.shutdown()


def test_a_year_is_downloaded_once(service):
    year = download_year(2019)
    assert (len(year), year.index[0]) == (8760, pd.Timestamp("2018-12-31 23:00Z"))
    assert year.iloc[0].to_dict() == {
        "load_mw": 52_000,
        "wind_onshore_cf": 0.25,
        "wind_offshore_cf": 0.4,
        "solar_cf": 0.125,
        "wind_onshore_mw": 10_000,
        "wind_offshore_mw": 2_000,
        "solar_mw": 4_000,
        "net_export_mw": 3_000,
        "hydro_mw": 1_500,
        "price_eur_per_mwh": 40,
    }
    # January's 50 GW stand at its end.
    assert year["wind_onshore_cf"].iloc[[372, 744]].tolist() == pytest.approx([10 / 45, 0.2])
    pd.testing.assert_frame_equal(download_year(2019), year)
    assert len(service.requests) == 4
    assert [path.name for path in service.cache.iterdir()] == ["de_2019.csv"]
    assert "Energy-Charts.info" in cached_year(2019).read_text("utf-8")


def test_a_file_cached_by_the_first_release_opens(service):
    service.cache.mkdir()
    (service.cache / "de_2016.csv").write_bytes(
        b"# Germany 2016. Downloaded on 2026-12-21.\n# Data: Energy-Charts.info; CC BY 4.0.\n"
        b"time_utc,load_mw,solar_cf\n2015-12-31T23:00:00Z,41000.5,0.0\n"
    )
    year = download_year(2016)
    assert year["load_mw"].tolist() == [41000.5]
    assert "series download 2016 --overwrite" in year.attrs["notes"][0]
    assert not service.requests


@pytest.mark.parametrize("status", [None, 404, 422, 503])
def test_solar_factors_that_leave_out_own_use_are_named_in_the_run(service, cli, status):
    service.edit = {"total_power": lambda _: status}
    year = download_year(2024)
    assert (year["solar_cf"].iloc[0], year["solar_mw"].iloc[0]) == (0.1 if status else 0.125, 4000)
    keys = ("series.source=2024", "days=1", "fleet.vehicles=10")
    done = cli("run", "--no-report", *(f"--set={key}" for key in keys))
    assert ("too low, by a fifth in 2024" in done.out + done.err) == bool(status)


def test_2018_has_two_price_zones(service):
    prices = download_year(2018)["price_eur_per_mwh"]
    assert prices["2018-09-30 21:00Z":"2018-09-30 22:00Z"].tolist() == [30, 40]
    assert prices.notna().all()


def test_prices_turn_quarter_hourly_within_a_reply(service):
    prices = download_year(2025)["price_eur_per_mwh"]
    assert prices["2025-09-30 21:00Z":"2025-09-30 22:00Z"].tolist() == [40, 41.5]


def test_nulls(service, capsys):
    def lose_load(reply):
        load = reply["production_types"][1]["data"]
        load[1], load[40:48] = None, [None] * 8

    def lose_prices(reply):
        reply["price"][:96] = [None] * 96

    service.edit = {"public_power": lose_load, "price": lose_prices}
    year = download_year(2015)
    assert (year["load_mw"] == 52_000).all()
    assert year["price_eur_per_mwh"].isna().sum() == 96
    for text in (capsys.readouterr().err, cached_year(2015).read_text("utf-8")):
        assert "load_mw: interpolated a gap of 2 hours, 2015-01-01 09:00 to" in text
        assert "load_mw: interpolated missing readings within 1 hour" in text


def test_without_prices_and_capacities(service):
    service.edit = {"price": lambda _: 404, "installed_power": lambda _: 404}
    assert not {"price_eur_per_mwh", "solar_cf"} & set(download_year(2019))


def test_waits_are_obeyed_and_shown(service, cli):
    service.faults = [(429, {"Retry-After": "17"}, b"slow"), (429, {}, b""), (200, {}, b'{"un')]
    done = cli("series", "download", 2020)
    assert (done.code, service.waits) == (0, [17, 30, 1])
    assert "waiting 17 s" in done.err
    assert "456.768" in done.out  # 52 GW for 8,784 hours
    assert "CC BY 4.0" in done.out


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ((429, {"Retry-After": "1"}, b""), "rate limit"),
        ((429, {"Retry-After": "86400"}, b""), "86,400 s"),
        ((200, {"Content-Length": "999"}, b'{"unix_seconds": [1'), "cut off"),
        ((200, {}, b"<html>Log in</html>"), "not JSON"),
        ((503, {}, b"<html>"), "HTTP 503"),
        ((422, {}, b'{"detail": [{"msg": "bad date"}]}'), "422.*bad date"),
        ((404, {}, b"no content"), "no data for 2019"),
        ((200, {}, b'{"unix_seconds": null, "production_types": null}'), "no load_mw for 8,760"),
        ((200, {}, b'{"production_types": [{"name": "Load", "data": [1, 2]}]}'), "not in the form"),
    ],
)
def test_failures_leave_nothing_behind(service, fault, message):
    service.faults = [fault] * 9
    with pytest.raises(InputError, match=f"{message}.*series import"):
        cached_year(2019)
    assert service.faults
    assert not service.cache.exists()


def test_a_failed_refresh_keeps_the_cached_year(service, capsys):
    def halve(reply):
        reply["deprecated"] = True
        reply["production_types"][1]["data"][17_520:] = [None] * 17_520

    before = cached_year(2019).read_bytes()
    service.edit = {"public_power": halve}
    with pytest.raises(InputError, match="no load_mw for 4,380 hours, 2019-07-02"):
        download_year(2019, overwrite=True)
    assert cached_year(2019).read_bytes() == before
    assert "will retire /public_power" in capsys.readouterr().err


def test_no_network_is_one_line(service, cli, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        monkeypatch.setenv("POWERACE_EV_ENERGY_CHARTS_URL", address)
        done = cli("series", "download", 2019)
    (line,) = done.err.splitlines()
    assert done.code == 2
    assert all(words in line for words in ("No network", "series import", "synthetic:1"))


def test_years_are_checked_before_any_request(service, cli):
    for wrong in (2014, pd.Timestamp.now().year + 1):
        assert "from 2015 to" in cli("series", "download", 2019, wrong).err
    assert not service.requests


def test_a_run_takes_a_year(service, cli):
    keys = ("series.source=2019", "days=1", "fleet.vehicles=10")
    assert cli("run", *(f"--set={key}" for key in keys)).code == 0
    assert (service.cache / "de_2019.csv").exists()


def test_recorded_replies(service, outside):
    def recorded(name):
        return lambda reply: reply.update(json.loads((outside / "api" / name).read_bytes()))

    prices = "v1_price_DE-LU_2025-09-30_2025-10-01.json"
    service.edit = {
        "price": recorded(prices),
        "installed_power": recorded("v1_installed_power_de_monthly.json"),
    }
    year = download_year(2025)
    sent = json.loads((outside / "api" / prices).read_bytes())["price"]
    hourly = [*sent[:24], *np.reshape(sent[24:], (-1, 4)).mean(axis=1)]
    assert year["price_eur_per_mwh"].dropna().tolist() == pytest.approx(hourly)
    assert 5 / 120 < year["solar_cf"].mean() < 5 / 100
