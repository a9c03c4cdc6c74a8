"""Where a page goes: into one file or a folder of its own, and never over other results."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from powerace_ev._errors import InputError
from powerace_ev._files._output import (
    Files,
    check_folder,
    earlier_summary,
    stamp,
    write_file,
    write_results,
)


class Destination:
    """`--out` for the page `kind`.html. Making one checks it, so make it before long work.

    `home` is the result folder whose own page this is, if any. It may take the page alone.
    """

    def __init__(
        self, out: Path, kind: str, *, figures: bool, overwrite: bool, home: Path | None = None
    ) -> None:
        self._kind, self._overwrite = kind, overwrite
        one_file = out.suffix.lower() in (".html", ".htm") and not out.is_dir()
        self.page = out if one_file else out / f"{kind}.html"
        folder = self.page.parent
        there = earlier_summary(folder)
        at_home = home is not None and folder.is_dir() and folder.samefile(home)
        self._page_only = one_file or at_home
        listed = self.page.name.lower() in there.get("files", ())
        if there and there.get("kind") != kind and not at_home and (listed or not one_file):
            raise InputError(f"{folder} holds other results, which stay. Choose another --out.")
        if figures and self._page_only:
            raise InputError("--figures needs a folder of its own. Choose another --out.")
        if not self._page_only:
            check_folder(folder, [self.page.name], overwrite=overwrite)
        elif self.page.exists() and not overwrite:
            raise InputError(f"{self.page} exists. Choose another --out, or add --overwrite.")

    def write(self, html: str, summary: Mapping[str, Any], files: Files) -> None:
        """Only a folder of its own gets the summary and the further files."""
        if self._page_only:
            write_file(self.page, html, overwrite=self._overwrite)
            return
        whole = {**stamp(self._kind), **summary}
        write_results(
            self.page.parent, whole, {self.page.name: html, **files}, overwrite=self._overwrite
        )
