"""Sets of rows to fit separately, and their packing into arrays of a few fixed shapes.

Sites, cross-validation folds and bootstrap resamples are all just groups.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solar_dsl.arrays import Floats, Ints, Mask
from solar_dsl.pieces import scratch

# A block holds a year of months or a year of days. A batch is small enough to stay in cache.
_SMALL_BLOCK, BLOCK = 32, 384
_BLOCKS_IN_BATCH = {_SMALL_BLOCK: 256, BLOCK: 128}
_FEW = 8
BATCH_ROWS = BLOCK * _BLOCKS_IN_BATCH[BLOCK]


@dataclass(frozen=True)
class Groups:
    """Group `g` is the rows `order[starts[g]:starts[g] + sizes[g]]` of the columns."""

    columns: Sequence[Floats]
    starts: Ints
    sizes: Ints
    order: Ints | None = None
    """None if the rows already stand in order."""

    @classmethod
    def from_codes(
        cls, columns: Sequence[Floats], codes: Ints | None, count: int, usable: Mask
    ) -> "Groups":
        """The usable rows, split by a code from 0 to `count`. Without codes they are one group."""
        order = None if usable.all() else np.flatnonzero(usable)
        if codes is None:
            return cls.end_to_end(columns, np.array([np.count_nonzero(usable)]), order)
        codes = codes if order is None else codes[order]
        if (codes[1:] >= codes[:-1]).all():
            ends = np.searchsorted(codes, np.arange(count + 1, dtype=codes.dtype))
            return cls.end_to_end(columns, np.diff(ends), order)
        # numpy sorts 16-bit integers in linear time.
        rank = np.argsort(codes.astype(np.uint16) if count <= 2**16 else codes, kind="stable")
        sizes = np.bincount(codes, minlength=count)
        return cls.end_to_end(columns, sizes, rank if order is None else order[rank])

    @classmethod
    def end_to_end(cls, columns: Sequence[Floats], sizes: Ints, order: Ints | None) -> "Groups":
        return cls(columns, np.cumsum(sizes) - sizes, sizes, order)

    def __len__(self) -> int:
        return len(self.sizes)

    def take(self, index: Ints | Mask) -> "Groups":
        return Groups(self.columns, self.starts[index], self.sizes[index], self.order)

    def rows(self, group: int) -> Ints:
        start, end = self.starts[group], self.starts[group] + self.sizes[group]
        return np.arange(start, end) if self.order is None else self.order[start:end]

    def flat(self) -> tuple[Ints, Ints]:
        """The rows of all groups end to end, and the group of each."""
        owner, within = _enumerate(self.sizes)
        return self._rows_at(self.starts[owner] + within), owner

    def thinned(self, most: int) -> "Groups":
        """At most `most` rows of each group, spread over it but not in step with any cycle."""
        if (self.sizes <= most).all():
            return self
        sizes = np.minimum(self.sizes, most)
        owner, within = _enumerate(sizes)
        jitter = np.random.default_rng(0).random(most)[within] * (self.sizes > most)[owner]
        picks = ((within + jitter) * (self.sizes / np.maximum(sizes, 1))[owner]).astype(np.int64)
        return Groups.end_to_end(self.columns, sizes, self._rows_at(self.starts[owner] + picks))

    def pieces(self) -> tuple["Groups", Ints]:
        """The groups cut into pieces that each fit a batch, and the group of each piece."""
        if ((self.sizes > 0) & (self.sizes <= BATCH_ROWS)).all():
            return self, np.arange(len(self))
        owner, within = _enumerate(-(-self.sizes // BATCH_ROWS))
        skipped = within * BATCH_ROWS
        sizes = np.minimum(self.sizes[owner] - skipped, BATCH_ROWS)
        return Groups(self.columns, self.starts[owner] + skipped, sizes, self.order), owner

    def batches(self, times: int = 1) -> Iterator["Batch"]:
        """Groups of like size together, so that a huge group does not inflate the rest.

        A batch has `times` the usual room.
        """
        blocks = 2 ** np.ceil(np.log2(np.maximum(self.sizes / BLOCK, 1))).astype(np.int64)
        lengths = np.where(self.sizes <= _SMALL_BLOCK, _SMALL_BLOCK, blocks * BLOCK)
        for length in sorted(set(lengths.tolist())):
            members = np.flatnonzero(lengths == length)
            block = min(length, BLOCK)
            slots = max(1, times * _BLOCKS_IN_BATCH[block] * block // length)
            for first in range(0, len(members), slots):
                yield Batch(members[first : first + slots], slots, length, block)

    def pack(self, batch: "Batch") -> Floats:
        """A batch's rows, shaped (columns, slots, length). Kernels mask the padding.

        The slots that no group takes are left unset.
        """
        packed = scratch((len(self.columns), batch.slots, batch.length))
        starts, sizes = self.starts[batch.members], self.sizes[batch.members]
        count, longest = len(sizes), sizes.max()
        packed[:, :count, longest:] = 1
        if count <= _FEW:
            for slot, (start, size) in enumerate(zip(starts.tolist(), sizes.tolist(), strict=True)):
                own = (
                    slice(start, start + size)
                    if self.order is None
                    else self.order[start : start + size]
                )
                packed[:, slot, size:longest] = 1
                for target, column in zip(packed, self.columns, strict=True):
                    target[slot, :size] = column[own]
            return packed
        is_slice = (
            self.order is None and (sizes == longest).all() and (np.diff(starts) == longest).all()
        )
        rows: slice | Ints = slice(starts[0], starts[0] + count * longest)
        if not is_slice:
            rows = self._rows_at(
                starts[:, None] + np.minimum(np.arange(longest), sizes[:, None] - 1)
            )
        for target, column in zip(packed, self.columns, strict=True):
            target[:count, :longest] = column[rows].reshape(count, longest)
        return packed

    def _rows_at(self, positions: Ints) -> Ints:
        return positions if self.order is None else self.order[positions]


class Batch(NamedTuple):
    """Groups that share one array: `slots` of them at most, each padded to `length` rows."""

    members: Ints
    slots: int
    length: int
    block: int


def _enumerate(sizes: Ints) -> tuple[Ints, Ints]:
    """For runs of these sizes end to end: each item's run, and its place in that run."""
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return owner, np.arange(len(owner)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
