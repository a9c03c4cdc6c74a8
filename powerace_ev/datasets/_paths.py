"""Where the shipped files lie."""

from pathlib import Path

_FOLDER = Path(__file__).parent


def table_path(name: str) -> Path:
    return _FOLDER / "tables" / name


def preset_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted((_FOLDER / "presets").glob("*.toml"))}
