"""What a solver is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from solar_dsl.arrays import Floats, Ints, Mask, length
from solar_dsl.messages import Message
from solar_dsl.solvers.losses import Loss
from solar_dsl.solvers.shape import Shape

MOST_STEPS = 1000


class Prepared(NamedTuple):
    """What depends on the data alone. A part that is the same on every row may be a scalar."""

    response: Array
    root_weight: Array
    features: Sequence[Array]


@dataclass(frozen=True, eq=False)
class Problem:
    """A weighted least-squares problem, as functions that JAX can trace."""

    names: tuple[str, ...]
    linear: Mask
    """Coefficients in which the model is jointly linear."""
    shape: Shape
    prepare: Callable[[Array], Prepared]
    """From the data's columns, stacked on the first axis."""
    model: Callable[[Sequence[Array], Sequence[Array]], tuple[Array, list[Array]]]
    """From coefficients and features to the value and its derivative in each coefficient."""
    made_from: Callable[[], object]
    """Gives plain data that tells this problem from any other, for its kernels."""

    def linearise(self, theta: Sequence[Array], data: Prepared) -> list[Array]:
        """The weighted columns of the Jacobian, then the weighted residual."""
        value, slopes = self.model(theta, data.features)
        columns = (data.root_weight * column for column in [*slopes, data.response - value])
        return [jnp.broadcast_to(column, data.response.shape) for column in columns]


class Bounds(NamedTuple):
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Method:
    """How to fit, beyond the problem and its data."""

    bounds: Bounds
    loss: Loss | None = None
    loss_scale: float | None = None
    may_search: bool = True
    steps: int = MOST_STEPS
    """The most that one descent from a start may take."""


class Points(NamedTuple):
    """Coefficients, each set with the problem linearised there. Leading axes are shared."""

    theta: Floats
    triangle: Floats
    """R from the QR factors of the Jacobian with the residual as a last column."""
    cost: Floats
    """The sum of squares, or of the loss. Infinite outside the model's domain."""
    norm: Floats
    """The length of the weighted response, which sets the level of rounding noise."""

    def take(self, *index: Ints | Mask | slice | int) -> "Points":
        return Points(*(array[index] for array in self))

    def flat(self) -> "Points":
        """The points of several groups and starts, along one axis."""
        size, axes = self.cost.size, self.cost.ndim
        return Points(*(array.reshape(size, *array.shape[axes:]) for array in self))

    def put(self, index: Ints, other: "Points") -> None:
        for array, values in zip(self, other, strict=True):
            array[index] = values

    @classmethod
    def unset(cls, shape: tuple[int, ...], count: int) -> "Points":
        triangle = np.full((*shape, count + 1, count + 1), np.nan)
        return cls(
            np.full((*shape, count), np.nan), triangle, np.full(shape, np.inf), np.zeros(shape)
        )


class Status(StrEnum):
    """How a fit ended."""

    CONVERGED = "converged"
    AT_BOUND = "at_bound"
    UNIDENTIFIABLE = "unidentifiable"
    RUNAWAY = "runaway"
    NOT_CONVERGED = "not_converged"
    TOO_FEW_ROWS = "too_few_rows"
    UNDEFINED = "undefined"


SOUND = (Status.CONVERGED, Status.AT_BOUND)
_STATUS_TEXT = np.dtype(f"U{max(map(len, Status))}")


@dataclass
class Solution:
    """The result for every group, as arrays whose first axis is the group."""

    theta: Floats
    root: Floats
    """The covariance is `root @ root.T`. A coefficient without an error has a row of NaN."""
    rss: Floats
    rows: Ints
    variance: Floats
    """That of a residual of weight 1."""
    dof: Floats
    """Degrees of freedom of the t distribution that intervals use."""
    status: NDArray[np.str_]
    loss_scale: Floats
    notes: dict[int, Message] = field(default_factory=dict)
    """Why a group has its status, or what else is amiss with it."""

    @classmethod
    def unset(cls, rows: Ints, count: int) -> "Solution":
        size = len(rows)
        return cls(
            theta=np.full((size, count), np.nan),
            root=np.full((size, count, count), np.nan),
            rss=np.full(size, np.nan),
            rows=rows.copy(),
            variance=np.full(size, np.nan),
            dof=np.where(rows > count, rows - count, np.nan),
            status=np.full(size, Status.CONVERGED.value, dtype=_STATUS_TEXT),
            loss_scale=np.full(size, np.nan),
        )

    def take(self, group: int) -> Self:
        arrays = {k: v[group : group + 1] for k, v in vars(self).items() if k != "notes"}
        return type(self)(**arrays, notes={0: self.notes[group]} if group in self.notes else {})

    def put(self, index: Ints, other: "Solution") -> None:
        for name, array in vars(other).items():
            if name != "notes":
                getattr(self, name)[index] = array
        self.notes |= {int(index[group]): note for group, note in other.notes.items()}

    def set_root(self, group: int, root: Floats) -> None:
        """Give a group a root of any width. Zeros make up the difference."""
        self.root = widened(self.root, root.shape[1])
        self.root[group] = widened(root, self.root.shape[2])

    @property
    def stderr(self) -> Floats:
        return length(self.root, axis=-1)

    @property
    def is_sound(self) -> Mask:
        return np.logical_or.reduce([self.status == status.value for status in SOUND])


def widened(root: Floats, width: int) -> Floats:
    """A root with at least so many columns. A row of NaN stays one."""
    if width <= root.shape[-1]:
        return root
    zeros = 0 * root.sum(axis=-1, keepdims=True) + np.zeros(width - root.shape[-1])
    return np.concatenate([root, zeros], axis=-1)
