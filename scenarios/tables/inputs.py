"""A scenario's input files, read once and frozen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from glob import escape
from hashlib import sha256
from pathlib import Path

from ...solvers.contract.errors import RowError, suggest
from ...solvers.contract.model import AnyModel
from ...solvers.contract.tables import Table
from ..spec.document import Place, describe
from ..spec.settings import Setting
from .decoding import shown
from .reader import InputFile, locate, read_table
from .retitling import NamedTitles


@dataclass(frozen=True, eq=False)
class InputSet:
    """The input files of one scenario, by the name of their table."""

    files: Mapping[str, InputFile]
    prepared: object  # What the model made of them.

    @property
    def digest(self) -> str:
        """Text that is equal for sets that differ only in how they were saved."""
        return ",".join(
            f"{name}={self.files[name].digest}" for name in sorted(self.files)
        )

    @cached_property
    def key(self) -> str:
        """Tells sets apart by their bytes, which is quicker than `digest`."""
        return ",".join(
            f"{name}={sha256(file.data).hexdigest()}"
            for name, file in self.files.items()
        )


class InputReader:
    """Reads each of a study's files once, and prepares each set of them once."""

    def __init__(
        self,
        model: AnyModel,
        folder: Path,
        section: Place,
        warnings: list[str],
        titles: Mapping[str, NamedTitles],
    ) -> None:
        self.files: dict[tuple[str, Path], InputFile] = {}
        self._sets: dict[tuple[InputFile, ...], InputSet] = {}
        self._model = model
        self._folder = folder
        self._section = section
        self._warnings = warnings
        self._titles = titles

    def read(self, settings: Sequence[Setting]) -> InputSet:
        """Return the inputs that these settings name. A table's last setting wins."""
        chosen = {setting.path[1]: setting for setting in settings}
        files = {}
        for table in self._model.inputs:
            setting = chosen.get(table.name)
            if setting is not None and setting.value is not None:
                files[table.name] = self._file(table, self._find(setting))
            elif table.required:
                raise self._section.error(
                    f'the input "{table.name}" is missing. '
                    f'Under inputs, add "{table.name}: {table.name}.csv".'
                )
        key = tuple(files.values())
        if key not in self._sets:
            self._sets[key] = self._prepare(files)
        return self._sets[key]

    def _file(self, table: Table, path: Path) -> InputFile:
        key = (table.name, path)
        if key not in self.files:
            named = self._titles.get(table.name)
            self.files[key] = read_table(path, table, self._warnings, named)
        return self.files[key]

    def _prepare(self, files: Mapping[str, InputFile]) -> InputSet:
        frames = {name: file.frame for name, file in files.items()}
        try:
            return InputSet(files, self._model.prepare(frames))
        except RowError as error:
            raise locate(error, files) from None

    def _find(self, setting: Setting) -> Path:
        if not isinstance(setting.value, str) or "\0" in setting.value:
            raise setting.place.error(
                f"{setting.key} must be a file's path, not {describe(setting.value)}."
            )
        # A path typed at the command line is first looked for where it was typed.
        folders = [Path(), self._folder] if setting.is_override else [self._folder]
        spellings = (setting.value, setting.value.replace("\\", "/"))
        paths = [
            folder / Path(text).expanduser() for folder in folders for text in spellings
        ]
        for path in paths:
            if path.is_file():
                return path.resolve()
        meant = paths[0]
        raise setting.place.error(f"there is no file {shown(meant)}. {_remedy(meant)}")


def _remedy(missing: Path) -> str:
    same_suffix = missing.parent.glob(f"*{escape(missing.suffix)}")
    nearby = sorted(path.name for path in same_suffix if path.is_file())
    if not nearby:
        return "Paths are relative to the study file."
    return suggest(missing.name, nearby)
