"""A piece of per-cycle work: which data, recipe, features and learner."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path

from tinysoh.errors import TinysohError
from tinysoh.logs.options import ReadOptions
from tinysoh.research.learners import find_learner
from tinysoh.research.recipes import CycleRecipe, Method, Source, cycle_recipe
from tinysoh.research.table import Cycles
from tinysoh.training.datasets import default_recipe
from tinysoh.training.recipes import find_recipe


@dataclass(frozen=True)
class Job:
    data: Path
    recipe_name: str | None = None
    learner: str | None = None
    features: Sequence[str] = ()
    """Patterns; those that start with ! take features away. They replace the recipe's screening."""
    where: Sequence[str] = ()
    split: str | None = None
    budget_s: float = 300.0
    min_soh_pct: float = 70.0
    reading: ReadOptions = field(default_factory=ReadOptions)

    @property
    def recipe_key(self) -> str:
        return self.recipe_name or default_recipe(self.data)

    @property
    def reads_spectra(self) -> bool:
        return not self.data.is_file() and find_recipe(self.recipe_key).of_spectra

    @property
    def recipe(self) -> CycleRecipe:
        return cycle_recipe(self.recipe_key)

    @property
    def method(self) -> Method:
        method = self.recipe.method
        if self.learner:
            find_learner(self.learner)
            method = replace(method, learner=self.learner)
        return replace(method, screen=self._chosen) if self.features else method

    def _chosen(self, cycles: Cycles) -> list[str]:
        takes_only_away = all(pattern.startswith("!") for pattern in self.features)
        chosen = list(self.recipe.method.screen(cycles)) if takes_only_away else []
        for pattern in self.features:
            found = [name for name in cycles.names if fnmatchcase(name, pattern.removeprefix("!"))]
            if not found:
                raise TinysohError(
                    f"{self.data}: no feature matches {pattern!r}; `tinysoh features` lists them"
                )
            chosen = [name for name in chosen if name not in found]
            chosen += [] if pattern.startswith("!") else found
        return chosen

    def open(self) -> Source:
        if self.data.is_file():
            return Source.of(self.recipe.read_table(self.data, self.reading, self.where))
        if self.where:
            raise TinysohError(
                f"{self.data}: --where picks rows of a per-cycle table, not of a folder"
            )
        return self.recipe.read_folder(self.data, self.reading)
