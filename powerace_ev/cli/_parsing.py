"""What happens to the arguments before a command gets them."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from typer.core import TyperCommand


def with_home(argument: str) -> str:
    """The shells of Windows leave `~` to the program. Typer would expand it, but also `$name`,
    `%name%` and patterns in any argument."""
    is_home = argument[:2] in ("~", "~/", "~\\") and not os.path.lexists(argument)
    return os.path.expanduser(argument) if is_home else argument  # noqa: PTH111


def matches(paths: Iterable[Path]) -> list[Path]:
    """Expand patterns such as `*.csv`, as the shells of Windows do not. Brackets stay literal."""
    found: list[Path] = []
    for path in paths:
        pattern = str(path).replace("[", "[[]")
        names = [] if os.path.lexists(path) else sorted(glob.glob(pattern))  # noqa: PTH207
        found += map(Path, names or [str(path)])
    return found


class Command(TyperCommand):
    """Points from an unknown flag, such as --days, to the key that `--set` has for it."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except Exception as error:  # Its class has no public name in all releases of Typer.
            is_unknown_flag = hasattr(error, "possibilities")
            if is_unknown_flag and (keys := self._keys_like(vars(error)["option_name"])):
                ctx.fail(f"No such option: {vars(error)['option_name']}. Did you mean {keys}?")
            raise

    def _keys_like(self, flag: str) -> str:
        from powerace_ev._settings import all_keys
        from powerace_ev.flexibility._settings import FlexSettings
        from powerace_ev.scenario._scenario import Scenario

        if not any("--set" in each.opts for each in self.params):
            return ""
        ending = "." + flag.lstrip("-").replace("-", "_")
        known = all_keys(FlexSettings if self.name == "flex" else Scenario)
        keys = sorted((key for key in known if f".{key}".endswith(ending)), key=len)
        return " or ".join(f"--set {key}=VALUE" for key in keys[:2])
