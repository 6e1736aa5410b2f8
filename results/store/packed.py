"""Tables in the form in which they wait on disk."""

import io
from collections.abc import Iterator, Mapping

import polars as pl


class PackedTables(Mapping[str, pl.DataFrame]):
    """Tables by name, each held as the bytes of a Parquet file.

    A worker packs its plans, and the coordinator writes those bytes as they are. Plans
    repeat their names and times, so this is also far less to send.
    """

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.files = files

    def __getitem__(self, name: str) -> pl.DataFrame:
        return pl.read_parquet(self.files[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self.files)

    def __len__(self) -> int:
        return len(self.files)


def packed(tables: Mapping[str, pl.DataFrame]) -> PackedTables:
    """Pack tables, unless they are packed already."""
    if isinstance(tables, PackedTables):
        return tables
    files = {}
    for name, frame in tables.items():
        buffer = io.BytesIO()
        frame.write_parquet(buffer, compression="lz4", statistics=False)
        files[name] = buffer.getvalue()
    return PackedTables(files)
