"""What the app may read: presets, what it was started on, and uploads. Nothing else."""

import codecs
import io
import itertools
import re
import shutil
import tempfile
import tomllib
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import tomlkit

import powerace_ev as pe
from powerace_ev.app._cases import AS_GIVEN

MOST_UPLOAD_MB = 300
PRESETS = {
    "germany-2030": "The paper's Germany",
    "germany-2030-markups": "The paper's mark-ups",
    "todays-cars": "Today's cars",
    "todays-drivers": "Today's cars and drivers",
    "germany-2030-plan": "The plan for 2030",
    "street-rural": "A rural street",
    "street-suburban": "A suburban street",
    "street-urban": "An urban street",
}
_MOST_UPLOADS = 8
_MOST_FILES = 200
_SYNTHETIC_YEARS = range(1, 11)
_FILE_YEARS = range(1940, 2031)
_SUMMARY = "summary.json"


class Source(NamedTuple):
    label: str
    scenario: pe.Scenario
    folder: Path | None = None  # Of an upload.


class Opened(NamedTuple):
    source: str = ""  # The name of a scenario,
    page: str = ""  # or that of the page of saved results.


class Sources:
    """`years` are the measured years that need no download."""

    def __init__(self, scratch: Path, years: Sequence[int]) -> None:
        self._scratch, self._years = scratch.resolve(), [str(year) for year in years]
        self.known = {
            name: Source(label, pe.load_scenario(name)) for name, label in PRESETS.items()
        }

    def get(self, name: str) -> Source:
        if name not in self.known:
            raise pe.InputError(
                "That scenario is no longer open. Choose another, or open it again."
            )
        return self.known[name]

    def weathers(self, name: str) -> dict[str, str]:
        """The values that `Case.weather` may have, and their labels."""
        if self.get(name).scenario.series.weather_file:
            others = {str(year): str(year) for year in _FILE_YEARS}
        else:
            others = {f"synthetic:{n}": f"Synthetic year {n}" for n in _SYNTHETIC_YEARS}
            others |= {year: f"Measured in {year}" for year in self._years}
        return {AS_GIVEN: "As in the scenario"} | others

    def open_upload(self, files: Mapping[str, bytes], new_page: Callable[[Any], str]) -> Opened:
        """A scenario with the files that it names, or saved results."""
        folder = Path(tempfile.mkdtemp(dir=self._scratch))
        try:
            names = _unpack(files, folder)
            if _SUMMARY in names:
                if "scenario.toml" in names:
                    _keep_at_home(folder / "scenario.toml", ())
                return Opened(page=new_page(load_saved(folder)))
            self.known[folder.name] = Source(*self._scenario(folder, names), folder)
        except (pe.InputError, OSError) as error:
            raise pe.InputError(without_folder(str(error), folder)) from None
        finally:
            if folder.name not in self.known:
                shutil.rmtree(folder, ignore_errors=True)
        for name in [name for name, each in self.known.items() if each.folder][:-_MOST_UPLOADS]:
            shutil.rmtree(self._scratch / name, ignore_errors=True)
            del self.known[name]
        return Opened(source=folder.name)

    def _scenario(self, folder: Path, names: list[str]) -> tuple[str, pe.Scenario]:
        found = [name for name in names if name.lower().endswith(".toml")]
        if len(found) != 1:
            raise pe.InputError(
                "Choose one TOML scenario together with the files that it names. For saved "
                f"results, choose all files of their folder, with {_SUMMARY}, or a zip of it."
            )
        _keep_at_home(folder / found[0], names)
        scenario = pe.load_scenario(folder / found[0])
        self.require_runnable(scenario)
        for key, text in _texts(scenario.model_dump(mode="json"), ""):
            path = Path(text)  # A loaded scenario has made all its paths absolute.
            if path.is_absolute() and (path.parent != folder or path.name not in names):
                raise pe.InputError(
                    f"{key} names the file {path.name}, which was not among those chosen. "
                    "Choose it too, or start the app on the scenario."
                )
        labels = {source.label for source in self.known.values()}
        numbered = (f"{found[0]} ({number})" for number in itertools.count(2))
        return next(n for n in itertools.chain(found, numbered) if n not in labels), scenario

    def require_runnable(self, scenario: pe.Scenario) -> None:
        if scenario.agents:
            raise pe.InputError(
                "The scenario has agents of your own, and the app runs no such code."
            )
        if (year := scenario.series.source).isdigit() and year not in self._years:
            raise pe.InputError(
                f"The app downloads nothing. Type powerace-ev series download {year}, and then "
                "start it again."
            )


def load_saved(folder: Path) -> "pe.Result | pe.Sweep":
    is_run = (folder / "hourly.csv").is_file() or (folder / "scenario.toml").is_file()
    return pe.load_result(folder) if is_run else pe.load_sweep(folder)


def without_folder(text: str, folder: Path | None) -> str:
    """Uploaded files keep only their names."""
    for form in {str(folder), folder.as_posix()} if folder else ():
        text = re.sub(re.escape(form) + r"[/\\]", "", text).replace(form, "The upload")
    return text


def _unpack(files: Mapping[str, bytes], folder: Path) -> list[str]:
    """Side by side, whatever folders their names have."""
    if len(files) == 1 and next(iter(files)).lower().endswith(".zip"):
        files = _top_of_zip(next(iter(files.values())))
    if len(files) > _MOST_FILES:
        raise pe.InputError(f"Choose at most {_MOST_FILES} files.")
    named = {_last_part(name): content for name, content in files.items()}
    for name, content in named.items():
        if not re.fullmatch(r'[^\x00-\x1f:*?"<>|]*[^\x00-\x20:*?"<>|.]', name):
            raise pe.InputError(f"{name!r} cannot be the name of a file. Rename it.")
        (folder / name).write_bytes(content)
    return list(named)


def _top_of_zip(content: bytes) -> dict[str, bytes]:
    """The files beside its first summary or scenario. A sweep's runs lie deeper."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            paths = {PurePosixPath(m.filename.replace("\\", "/")): m for m in archive.infolist()}
            marks = [each for each in paths if each.name == _SUMMARY or each.suffix == ".toml"]
            top = min((each.parent for each in marks), key=lambda p: len(p.parts), default=None)
            members = [m for path, m in paths.items() if path.parent == top and not m.is_dir()]
            if sum(member.file_size for member in members) > MOST_UPLOAD_MB * 1e6:
                raise pe.InputError(
                    f"The zip holds more than {MOST_UPLOAD_MB} MB. Start the app on the folder."
                )
            return {member.filename: archive.read(member) for member in members}
    except pe.InputError:
        raise
    except Exception as error:  # Each kind of packing has an error of its own.
        raise pe.InputError(f"The zip cannot be read: {error}.") from None


def _last_part(path: str) -> str:
    return re.split(r"[/\\]", path)[-1]


def _keep_at_home(path: Path, names: Sequence[str]) -> None:
    """Point a scenario's paths at the uploaded files. None may name another computer, for Windows
    would call on that as soon as the path is resolved."""

    def moved(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: moved(item) for key, item in value.items()}
        if isinstance(value, list):
            return [moved(item) for item in value]
        if isinstance(value, str) and (_last_part(value) in names or re.match(r"[/\\]{2}", value)):
            return _last_part(value)
        return value

    text = _decoded(path.read_bytes())
    path.write_bytes(text.encode())  # So that the loader reads just what is checked here.
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError):
        return  # The loader says what is wrong.
    if (at_home := moved(values)) != values:
        path.write_bytes(tomlkit.dumps(at_home).encode())


def _decoded(content: bytes) -> str:
    """As an editor on Windows may have saved it, with plain line ends and no marks."""
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_wide else "utf-8")
    except UnicodeDecodeError:
        text = content.decode("windows-1252", "replace")
    text = re.sub("\r+\n|\r", "\n", text).replace("\ufeff", "").rstrip("\x1a")
    if re.search(r"[\x00-\x08\x0b-\x1f]", text):
        raise pe.InputError("The scenario is no plain text. Save it as UTF-8.")
    return text


def _texts(value: Any, key: str) -> Iterator[tuple[str, str]]:
    """By dotted key, without the names of a list's entries."""
    if isinstance(value, list):
        value = [each | {"name": ""} if isinstance(each, dict) else each for each in value]
    if isinstance(value, dict | list):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _texts(item, f"{key}.{name}".lstrip("."))
    elif isinstance(value, str):
        yield key, value
