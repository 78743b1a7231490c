"""What `infer` returns: weighted draws, with the ways to show and store them."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ringwalk.arrays import whole_number
from ringwalk.errors import warn
from ringwalk.fitted.posterior import summary
from ringwalk.fitted.posterior.weighted import Weighted
from ringwalk.results import archive
from ringwalk.results.export import by_name, for_arviz, pack_annotations, unpack_annotations

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KIND, FORMAT = "ringwalk posterior", 2
_ARRAYS = ("_periods", "_points", "_weights", "_log_likelihoods", "_owners", "_labels")
_PLAIN = ("seed", "names", "evaluations", "pareto_k", "notes", "warnings", "_log_z", "_runs")
_SINCE_TWO = ("resolution", "_log_z_error", "_unseen")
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
        if rows.size > max(self.effective_draws(), _CHAINS):
            warn(
                f"the {rows.size:,} draws are resampled from weights that are worth "
                f"{self.effective_draws():,.0f}, so ArviZ will overstate their effective size and "
                "understate their errors. Use a smaller length, or infer more effective_draws"
            )
        statistics = {"mode": self._labels[rows]}
        dims = {} if self.names else {"x": ["coordinate"]}
        derived = {name: values[rows] for name, values in self._derived.items()}
        posterior = derived | by_name(self.labels, self._points[rows])
        data = for_arviz(posterior, statistics, dims, self._annotations)
        data.posterior.attrs.update(
            log_z=self._log_z,
            log_z_error=self.log_z.standard_error,
            effective_draws=self.effective_draws(),
        )
        return data

    def plot(
        self, path: str | Path | None = None, parameters: Sequence[str | int] | None = None
    ) -> "Figure":
        """A corner plot, which is saved if `path` is given.

        `parameters` may name quantities and extras too. By default, the first 10 that are sampled.
        """
        from ringwalk.fitted.posterior.plot import corner_plot

        return corner_plot(self, path, parameters)

    def save(self, path: str | Path) -> None:
        """Write one file at exactly `path`, which `ringwalk.load` reads. It holds no pickle."""
        header = {name.lstrip("_"): getattr(self, name) for name in _PLAIN + _SINCE_TWO}
        arrays = {name.lstrip("_"): getattr(self, name) for name in (*_ARRAYS, "best")}
        header["derived"] = list(self._derived)
        arrays |= {f"derived/{k}": values for k, values in enumerate(self._derived.values())}
        header["annotations"], more = pack_annotations(self._annotations)
        arrays |= more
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
        facts |= {name: arrays[name.lstrip("_")] for name in _ARRAYS}
        if header["format"] == 1:  # which kept only the draws
            return Posterior(**facts, best=facts["_points"][facts["_log_likelihoods"].argmax()])
        return Posterior(
            **facts,
            **{name: header[name.lstrip("_")] for name in _SINCE_TWO},
            best=arrays["best"],
            _derived={name: arrays[f"derived/{k}"] for k, name in enumerate(header["derived"])},
            _annotations=unpack_annotations(header["annotations"], arrays),
        )

    return archive.read(path, KIND, FORMAT, build)
