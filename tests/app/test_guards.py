"""The app answers only its own page, and reads only what it is given."""

import ast
import io
import zipfile
from pathlib import Path

import httpx
import pytest

import powerace_ev as pe
from powerace_ev.app import _charts, _sources
from powerace_ev.app._cases import case_as_given
from powerace_ev.report import _style


def opened(runner, files):
    files = {name: each.encode() if isinstance(each, str) else each for name, each in files.items()}
    return runner.sources.open_upload(files, runner.new_page)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_it_refuses_other_hosts_and_origins(serve):
    server = serve()
    (address, port), refused = server.server_address, []
    own = f"127.0.0.1:{port}"
    tried = [
        {},
        {"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"},
        {"Origin": f"http://{own}", "Sec-Fetch-Site": "same-origin"},
        {"Host": f"other.invalid:{port}"},
        {"Host": f"127.0.0.1.other.invalid:{port}"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
    ]
    with httpx.Client(base_url=f"http://{own}", trust_env=False) as client:
        for path in ("/", "/_dash-layout", "/page/none"):
            assert [client.get(path, headers=h).status_code for h in tried] == [200] * 3 + [403] * 8
        refused = [client.post("/_dash-update-component", json={}, headers=h) for h in tried[3:]]
        assert {each.status_code for each in refused} == {403}
        assert "frame-ancestors 'none'" in client.get("/").headers["Content-Security-Policy"]
        assert "sandbox" in client.get("/page/none").headers["Content-Security-Policy"]
    assert address == "127.0.0.1"


def test_a_port_in_use_and_a_missing_file_are_bad_input(serve, cli):
    port = serve().server_port
    for arguments, words in ((["--port", port], "Cannot listen on port"), (["x.toml"], "x.toml")):
        ended = cli("app", "--no-browser", *arguments)
        assert (ended.code, words in ended.err) == (2, True)


def test_without_its_extra_it_says_what_to_install(cli, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    ended = cli("app")
    assert (ended.code, ".[app]" in ended.err) == (2, True)


@pytest.mark.parametrize(
    "line",
    [
        "series.source = '{}'",
        "series.weather_file = '../../series.csv'",
        "driving.survey.file = '{}'",
        "market.fuel_price_files.natural_gas = '{}'",
        "market.fuel_price_files.name = '{}'",
        "grid.network_file = '~/series.csv'",
        "market.plant_file = '//other.invalid/share/series.csv'",
    ],
)
def test_an_uploaded_scenario_reads_no_file_of_this_computer(runner, series_file, tmp_path, line):
    with pytest.raises(pe.InputError, match=r"series\.csv, which was not among those chosen"):
        opened(runner, {"s.toml": line.format(series_file())})
    assert not list((tmp_path / "scratch").iterdir())


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (
            {"s.toml": "agents = [{name = 'Own'}]", "own.py": "raise SystemExit"},
            "runs no such code",
        ),
        ({"s.toml": "series.source = 2019"}, "downloads nothing"),
        ({"s.toml": "days = -1"}, r"^s\.toml.*days"),
        ({"s.toml": r'series.source = "C:\Users"'}, "not valid TOML.*backslash"),
        ({"s.toml": "days = 3".encode("utf-32")}, "no plain text"),
        ({"s.toml": "", "t.toml": ""}, "Choose one TOML"),
        ({"s.toml": "", "..": ""}, "cannot be the name of a file"),
        ({"s.zip": "no zip"}, "zip cannot be read"),
        ({"s.zip": zipped({"s.toml": "", "large": bytes(2 * 10**6)})}, "more than 1 MB"),
        ({"summary.json": "{"}, r"^summary\.json is damaged"),
    ],
)
def test_a_bad_upload_gets_its_cause(runner, monkeypatch, files, words):
    monkeypatch.setattr(_sources, "MOST_UPLOAD_MB", 1)
    with pytest.raises(pe.InputError, match=f"(?s){words}"):
        opened(runner, files)


def test_files_stay_in_their_folder_whatever_their_names(runner, tmp_path):
    opened(runner, {"s.zip": zipped({"../../s.toml": "", "../../other.csv": "x"})})
    opened(runner, {"../../t.toml": ""})
    found = [path.relative_to(tmp_path).parts for path in tmp_path.rglob("*") if path.is_file()]
    assert sorted((p[0], len(p), p[-1]) for p in found) == [
        ("scratch", 3, name) for name in ("other.csv", "s.toml", "t.toml")
    ]


def test_a_scenario_with_its_file_runs_and_its_download_runs_beside_that(runner, series_file):
    path = series_file()
    text = f"fleet.vehicles = 60\nseries.source = 'C:/elsewhere/{path.name}'"
    name = opened(runner, {"s.toml": text, path.name: path.read_bytes()}).source
    case = case_as_given(name, runner.sources.get(name).scenario)
    path.with_name("again.toml").write_text(runner.scenario_file(case), "utf-8")
    assert "scratch" not in path.with_name("again.toml").read_text("utf-8")
    again = pe.run(path.with_name("again.toml"), progress=False)
    assert again.hourly.equals(runner.result(case).hourly)


@pytest.mark.parametrize("kind", ["run", "sweep"])
def test_what_the_first_release_saved_opens_from_a_zip(runner, kind):
    stored = Path(__file__).parents[1] / "stored" / "format-1"
    (folder,) = (
        path.parent
        for path in stored.glob("*/summary.json")
        if f'"kind": "{kind}"' in path.read_text()[:200]
    )
    files = {p.relative_to(stored).as_posix(): p.read_bytes() for p in folder.rglob("*.*")}
    page = runner.page(opened(runner, {"saved.zip": zipped(files)}).page)
    assert ("A sweep of" if kind == "sweep" else "Electric vehicles in the power system") in page


def test_it_calls_the_public_api_alone_and_has_the_reports_colours():
    for path in Path(_sources.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("powerace_ev"):
                assert node.module.startswith("powerace_ev.app")
            if isinstance(node, ast.Import):
                assert not any(each.name.startswith("powerace_ev.") for each in node.names)
    assert (_charts._INK, _charts._GREY) == (_style.INK, _style.GREY)  # noqa: SLF001
