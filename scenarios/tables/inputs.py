"""A scenario's input files, read once and frozen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from glob import escape
from hashlib import sha256
from pathlib import Path

from ...solvers.contract.errors import InputError, RowError, listing, suggest
from ...solvers.contract.model import AnyModel
from ..spec.document import Place, describe
from ..spec.settings import Setting
from .decoding import shown
from .reader import InputFile, read_table


@dataclass(frozen=True, eq=False)
class InputSet:
    files: Mapping[str, InputFile]
    prepared: object  # What the model made of them.

    @property
    def digest(self) -> str:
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


def locate(error: RowError, files: Mapping[str, InputFile]) -> InputError:
    return InputError(
        listing(
            (f"{files[e.table].where(e.row)}: {e}" for e in (error, *error.others)),
            5,
            "\n",
        )
    )


class InputReader:
    def __init__(
        self, model: AnyModel, folder: Path, section: Place, warnings: list[str]
    ) -> None:
        self.files: dict[tuple[str, Path], InputFile] = {}
        self._sets: dict[tuple[InputFile, ...], InputSet] = {}
        self._model, self._folder, self._section, self._warnings = (
            model,
            folder,
            section,
            warnings,
        )

    def read(self, settings: Sequence[Setting]) -> InputSet:
        chosen = {setting.path[1]: setting for setting in settings}
        files = {}
        for table in self._model.inputs:
            setting = chosen.get(table.name)
            if setting is not None and setting.value is not None:
                key = table.name, self._find(setting)
                if key not in self.files:
                    self.files[key] = read_table(key[1], table, self._warnings)
                files[table.name] = self.files[key]
            elif table.required:
                raise self._section.error(
                    f'the input "{table.name}" is missing. Under inputs, add "{table.name}: {table.name}.csv".'
                )
        if (chosen_files := tuple(files.values())) not in self._sets:
            try:
                prepared = self._model.prepare(
                    {name: file.frame for name, file in files.items()}
                )
            except RowError as error:
                raise locate(error, files) from None
            self._sets[chosen_files] = InputSet(files, prepared)
        return self._sets[chosen_files]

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
        nearby = sorted(
            path.name
            for path in paths[0].parent.glob(f"*{escape(paths[0].suffix)}")
            if path.is_file()
        )
        remedy = (
            suggest(paths[0].name, nearby)
            if nearby
            else "Paths are relative to the study file."
        )
        raise setting.place.error(f"there is no file {shown(paths[0])}. {remedy}")
