"""One walk for every expression graph in the package."""

from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)
Result = TypeVar("Result")


def fold(
    root: Node,
    children: Callable[[Node], Sequence[Node]],
    combine: Callable[[Node, list[Result]], Result],
    results: dict[Node, Result] | None = None,
) -> Result:
    """Combine an acyclic graph from its leaves up, left to right, visiting each node once.

    There is no recursion, so a deep formula cannot exhaust the stack. Pass `results` to share
    work between calls, or to read what each node gave.
    """
    results = {} if results is None else results
    stack = [root]
    while stack:
        node = stack[-1]
        if node in results:
            stack.pop()
            continue
        below = children(node)
        waiting = [child for child in below if child not in results]
        if waiting:
            stack.extend(reversed(waiting))
        else:
            results[stack.pop()] = combine(node, [results[child] for child in below])
    return results[root]


def walk(roots: Sequence[Node], children: Callable[[Node], Sequence[Node]]) -> list[Node]:
    """Every node under the roots, each once and after its children."""
    seen: dict[Node, None] = {}
    for root in roots:
        fold(root, children, lambda _node, _below: None, seen)
    return list(seen)
