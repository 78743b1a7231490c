"""What `infer` returns: weighted draws, with the ways to show and store them."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ringwalk.arrays import whole_number
from ringwalk.fitted.posterior import summary
from ringwalk.fitted.posterior.weighted import Weighted
from ringwalk.results import archive
from ringwalk.results.export import by_name, for_arviz

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KIND, FORMAT = "ringwalk posterior", 1
_ARRAYS = ("_periods", "_points", "_weights", "_log_likelihoods", "_owners", "_labels")
_PLAIN = tuple(each.name for each in fields(Weighted) if each.name not in _ARRAYS)
_CHAINS = 4


class Posterior(Weighted):
    """The evidence and weighted draws. It holds no code, so it outlives its model."""

    def to_arviz(self, length: int | None = None) -> Any:
        """Equally weighted draws under the parameters' names, as 4 chains of `length`.

        They are independent, so R-hat says nothing of them. Names like b[0], b[1] become one array.
        """
        if length is None:
            length = min(max(int(self.effective_draws() / _CHAINS), 1), 1000)
        rows = self._resampled(_CHAINS * whole_number(length, "length", 1)).reshape(_CHAINS, -1)
        statistics = {"mode": self._labels[rows]}
        dims = {} if self.names else {"x": ["coordinate"]}
        data = for_arviz(by_name(self.labels, self._points[rows]), statistics, dims)
        data.posterior.attrs.update(log_z=self._log_z, log_z_error=self.log_z.standard_error)
        return data

    def plot(
        self, path: str | Path | None = None, parameters: Sequence[str | int] | None = None
    ) -> "Figure":
        """A corner plot, of the first 10 parameters by default. It is saved if `path` is given."""
        from ringwalk.fitted.posterior.plot import corner_plot

        return corner_plot(self, path, parameters)

    def save(self, path: str | Path) -> None:
        """Write one file at exactly `path`, which `ringwalk.load` reads. It holds no pickle."""
        header = {name.lstrip("_"): getattr(self, name) for name in _PLAIN}
        arrays = {name.lstrip("_"): getattr(self, name) for name in _ARRAYS}
        archive.write(path, {"kind": KIND, "format": FORMAT, **header}, arrays)

    def summary(self) -> str:
        return summary.describe(self)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return (
            f"<Posterior with log Z = {self.log_z}, dim={self.dim}, {len(self.warnings)} warnings>"
        )


def read(path: str | Path) -> Posterior:
    def build(header: archive.Header, arrays: Any) -> Posterior:
        plain = {name: header[name.lstrip("_")] for name in _PLAIN}
        facts: dict[str, Any] = {
            k: tuple(v) if isinstance(v, list) else v for k, v in plain.items()
        }
        return Posterior(**facts, **{name: arrays[name.lstrip("_")] for name in _ARRAYS})

    return archive.read(path, KIND, FORMAT, build)
