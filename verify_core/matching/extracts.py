"""The extract store: small fields, named by their content, that outlive the files they came from."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from verify_core.errors import FileError
from verify_core.fields import Field
from verify_core.fingerprints import fingerprint
from verify_core.grids import Grid
from verify_core.storage import DAMAGED_ARCHIVE, Arrays, read_arrays, write_arrays

FORMAT = 1


@dataclass(frozen=True)
class ExtractStore:
    folder: Path

    def put(self, field: Field) -> str:
        """Keep a field and return its name. Equal fields share one file."""
        name = fingerprint(field.grid.key, field.members, field.values)
        if not (grid_path := self._grid_path(field.grid.key)).exists():
            write_arrays(grid_path, {"format": np.array(FORMAT), **field.grid.to_arrays()})
        described = {"format": FORMAT, "grid": field.grid.key, "members": field.members}
        write_arrays(self.path(name), {"values": field.values} | {k: np.array(v) for k, v in described.items()})
        return name

    def get(self, name: str) -> Field:
        arrays = _read(self.path(name))
        grid = _read_grid(self._grid_path(str(arrays["grid"])))
        return Field(grid, arrays["values"], tuple(map(str, arrays["members"])))

    def has(self, name: str) -> bool:
        return self.path(name).exists()

    def path(self, name: str) -> Path:
        return self.folder / name[:2] / f"{name}.npz"

    def _grid_path(self, key: str) -> Path:
        return self.folder / "grids" / f"{key}.npz"


@lru_cache(maxsize=16)
def _read_grid(path: Path) -> Grid:
    return Grid.from_arrays(_read(path))


def _read(path: Path) -> Arrays:
    try:
        arrays = read_arrays(path)
        version = int(arrays["format"])
    except FileNotFoundError:
        raise FileError(path, "this extract is gone; run the cycle again to remake it") from None
    except DAMAGED_ARCHIVE as error:
        # Out of the way, so that the next run sees that it must be made again.
        path.replace(path.with_suffix(".damaged"))
        raise FileError(path, f"this extract is damaged ({error}); run the cycle again to remake it") from None
    if version > FORMAT:
        raise FileError(path, f"this extract has format {version}, from a later nwpverify; upgrade")
    return arrays
