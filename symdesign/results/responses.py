"""The responses on a run sheet: measurements, which no command could make again."""

from symdesign.errors import InputError
from symdesign.show.files import PathLike, as_path, require_writable
from symdesign.state.grids import read_grid
from symdesign.state.names import clean, fold

RUN, RESPONSE = "run", "response"  # the titles of a sheet's own columns


def require_no_responses(path: PathLike) -> None:
    """Refuse to replace a run sheet that has been filled in."""
    require_writable(path)
    if as_path(path).is_file() and _holds_responses(path):
        raise InputError(f"cannot write {path}: it is a run sheet with responses in it")


def _holds_responses(path: PathLike) -> bool:
    try:
        grid = read_grid(path, [RUN, RESPONSE], (), [])
    except InputError:  # it is no run sheet
        return False
    # Underscores set the sheet's column apart from factors of its name, and it comes after them.
    titles = [fold(title).rstrip("_") for title in grid.header]
    column = max(index for index, title in enumerate(titles) if title == RESPONSE)
    return any(clean(cell) for row in grid.rows for cell in row[column : column + 1])
