"""The edges of a fixed graph, in orders in which a plain reshape lines up those of each node."""

from collections.abc import Iterator

import numpy as np

from spa_elc.basics import Array

NO_EDGE = -1


class EdgeTable:
    """A row for each of the `edges`, which are given node by node.

    Nodes of one degree form a group. With `least_fill` below 1, so do nodes of nearly one degree,
    and they are padded to the largest.

    >>> table = EdgeTable(np.arange(6), degree=np.array([2, 1, 3]), least_fill=2 / 3)
    >>> [edges[..., 0].tolist() for _, edges in table.grouped(table.edge_of_row[:, None])]
    [[[2]], [[0, 3], [1, 4], [-1, 5]]]
    """

    def __init__(self, edges: Array, degree: Array, least_fill: float = 1) -> None:
        self.groups: list[tuple[Array, int]] = []
        """The nodes of each and their largest degree, which rises."""
        first, left, rows = degree.cumsum() - degree, degree.copy(), [edges[:0]]
        while (largest := int(left.max(initial=-1))) >= 0:
            (nodes,) = (left >= least_fill * largest).nonzero()
            left[nodes] = -1
            rank = np.arange(largest)[:, None]
            of_group = edges.take(first[nodes] + rank, mode="clip")
            of_group[rank >= degree[nodes]] = NO_EDGE
            self.groups.insert(0, (nodes, largest))
            rows.insert(0, of_group.ravel())
        self.edge_of_row: Array = np.concatenate(rows)

    def grouped(self, table: Array) -> Iterator[tuple[Array, Array]]:
        """Each group's nodes, and its rows with the axes (edge of the node, node, frame)."""
        first = 0
        for nodes, degree in self.groups:
            end = first + degree * len(nodes)
            yield nodes, table[first:end].reshape(degree, len(nodes), table.shape[1])
            first = end


class Runs(EdgeTable):
    """The answers in the order in which the bits `v` multiply them, in runs that cannot overflow.

    Each run is a node of the table. A bit in no check has one run, which is empty.
    """

    def __init__(self, v: Array, n: int, longest: int) -> None:
        degree = np.bincount(v, minlength=n)
        count = np.maximum(1, -(-degree // longest))
        first = count.cumsum() - count
        lengths = np.full(count.sum(), longest)
        lengths[first + count - 1] = degree - (count - 1) * longest
        super().__init__(np.argsort(v, kind="stable"), lengths)
        self.place = np.argsort(np.concatenate([runs for runs, _ in self.groups]), kind="stable")
        """Of each run, among the `products`."""
        self.of_bit = self.place[first]
        """Each bit's first run."""
        self.long_bits = np.argsort(-count, kind="stable")[: np.count_nonzero(count > 1)]
        """Those that have several runs, the bit with the most first."""
        first, count = first[self.long_bits], count[self.long_bits]
        self.of_long_bits = [self.place[first[count > i] + i] for i in range(count.max(initial=0))]
        """The first run of each, then the second, and so on for as many of them as have one."""

    def products(self, answers: Array) -> Array:
        products, first = np.empty((len(self.place), answers.shape[1]), answers.dtype), 0
        for runs, group in self.grouped(answers.take(self.edge_of_row, axis=0)):
            np.multiply.reduce(group, out=products[first : first + len(runs)])
            first += len(runs)
        return products
