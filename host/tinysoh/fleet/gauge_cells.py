"""Which voltages a battery's logs have. The gauge needs the same from each of them."""

from dataclasses import dataclass, replace

import numpy as np

from tinysoh.fleet.pieces import Piece


@dataclass(frozen=True)
class Cells:
    voltages: str
    """"each" cell's, the "extremes", or only the "total"."""
    count: int | None
    """In series. Extremes do not tell."""
    columns: list[str]

    @classmethod
    def of(cls, piece: Piece, series_cells: int | None) -> "Cells":
        if not (pack := piece.log.pack):
            return cls("total", series_cells or 1, [])
        if pack.extremes:
            return cls("extremes", None, list(pack.names))
        return cls("each", len(pack.names), list(pack.names))

    def __str__(self) -> str:
        if self.voltages == "extremes":
            return f"the {' and '.join(self.columns)} cell's voltage"
        if self.voltages == "each":
            return f"the voltages of {self.count} cells"
        return "one cell's voltage" if self.count == 1 else f"one voltage for {self.count} cells"

    def fitted(self, piece: Piece, series_cells: int | None) -> Piece | None:
        """The piece with these columns, or None if it has other voltages. A column that it has,
        but without a reading, is as in a longer log."""
        own, pack = Cells.of(piece, series_cells), piece.log.pack
        if own.voltages != self.voltages or pack is None:
            return piece if own == self else None
        if len(own.columns) == len(self.columns):
            cells_v = pack.cells_v
        elif set(own.columns) < set(self.columns) <= set(piece.cell_columns):
            cells_v = np.full((len(pack.cells_v), len(self.columns)), np.nan)
            cells_v[:, [self.columns.index(column) for column in own.columns]] = pack.cells_v
        else:
            return None
        pack = replace(pack, names=tuple(self.columns), cells_v=cells_v)
        return replace(piece, log=replace(piece.log, pack=pack))
