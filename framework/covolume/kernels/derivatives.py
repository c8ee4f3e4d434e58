"""Derivatives on the graph: forward mode along a direction, reverse mode for a gradient."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from covolume.kernels.graph import Symbol, add, ancestors, multiply, negate, subtract, where

# d node / d argument, from the node and its argument.
_SLOPES: dict[str, Callable[[Symbol, Symbol], Symbol]] = {
    "recip": lambda y, a: -(y * y),
    "sqrt": lambda y, a: 0.5 / y,
    "exp": lambda y, a: y,
    "expm1": lambda y, a: y + 1,
    "log": lambda y, a: 1 / a,
    "log1p": lambda y, a: 1 / (1 + a),
    "cbrt": lambda y, a: y / (3 * a),
    "atan": lambda y, a: 1 / (1 + a * a),
    "acos": lambda y, a: -1 / (1 - a * a).sqrt(),
    "sin": lambda y, a: a.cos(),
    "cos": lambda y, a: -a.sin(),
    "tanh": lambda y, a: 1 - y * y,
    "fabs": lambda y, a: where(a < 0, -1.0, 1.0),
}


def _differentiable_arguments(node: Symbol) -> Sequence[Symbol]:
    if node.op == "same":
        return (node.detail,)
    if node.op in ("select", "guard"):
        return node.args[1:]
    return () if node.op == "result" else node.args


def _dependent_nodes(outputs: Iterable[Symbol], variables: Iterable[Symbol]) -> list[Symbol]:
    """The nodes on a path from a variable to an output, in order, without the variables."""
    stops = {variable.index for variable in variables}
    first = min(stops, default=0)

    def parents(node: Symbol) -> Sequence[Symbol]:
        return () if node.index <= first or node.index in stops else _differentiable_arguments(node)

    reached, dependent = set(stops), []
    for node in ancestors(outputs, parents):
        for parent in parents(node):
            if parent.index in reached:
                reached.add(node.index)
                dependent.append(node)
                break
    return dependent


def directional(outputs: Sequence[Symbol], direction: Sequence[tuple[Symbol, Any]]) -> list[Symbol]:
    """The rate of change of each output, when each variable changes at the rate beside it."""
    graph = outputs[0].graph
    zero = graph.zero
    rates = {variable.index: graph.number(rate) for variable, rate in direction}
    for node in _dependent_nodes(outputs, (variable for variable, _ in direction)):
        args, op = node.args, node.op
        changes = [rates.get(arg.index, zero) for arg in _differentiable_arguments(node)]
        if op == "mul":
            rate = add(multiply(changes[0], args[1]), multiply(args[0], changes[1]))
        elif op == "add":
            rate = add(*changes)
        elif op == "sub":
            rate = subtract(*changes)
        elif op == "neg":
            rate = negate(changes[0])
        elif op == "same":
            rate = changes[0]
        elif op == "select":
            rate = where(args[0], *changes)
        elif op == "guard":
            rate = graph.node("guard", args[0], changes[0])
        else:
            rate = multiply(_SLOPES[op](node, args[0]), changes[0])
        rates[node.index] = rate
    return [rates.get(output.index, zero) for output in outputs]


def derivative(output: Symbol, variable: Symbol) -> Symbol:
    return directional([output], [(variable, 1.0)])[0]


# A share of an adjoint, and the condition under which it counts (None: always). Keeping the
# condition apart stops a NaN on the untaken side of a `where` from spreading as 0 * NaN.
_Share = tuple[Symbol | None, Symbol]


def gradient(output: Symbol, variables: Sequence[Symbol]) -> list[Symbol]:
    """The partial derivatives of one output, each with the other variables held."""
    graph = output.graph
    nodes = _dependent_nodes([output], variables)
    shares: dict[int, list[_Share]] = {node.index: [] for node in (*nodes, *variables)}
    if output.index in shares:
        shares[output.index].append((None, graph.one))
    for node in reversed(nodes):
        gate, adjoint = _total(shares[node.index])
        for position, parent in enumerate(_differentiable_arguments(node)):
            if parent.index in shares:
                shares[parent.index].append(_pull_back(node, position, gate, adjoint))
    totals = (_total(shares[v.index] or [(None, graph.zero)]) for v in variables)
    return [_gated(total) for total in totals]


def _pull_back(node: Symbol, position: int, gate: Symbol | None, adjoint: Symbol) -> _Share:
    op = node.op
    if op == "select":
        taken = ~node.args[0] if position else node.args[0]
        return (taken if gate is None else gate & taken), adjoint
    if op == "mul":
        return gate, multiply(adjoint, node.args[1 - position])
    if op == "neg" or (op == "sub" and position):
        return gate, negate(adjoint)
    if op == "guard":
        return gate, node.graph.node("guard", node.args[0], adjoint)
    if op in ("add", "sub", "same"):
        return gate, adjoint
    return gate, multiply(adjoint, _SLOPES[op](node, node.args[0]))


def _gated(share: _Share) -> Symbol:
    gate, value = share
    return value if gate is None else where(gate, value, 0.0)


def _total(shares: list[_Share]) -> _Share:
    gate, total = shares[0]
    for other_gate, value in shares[1:]:
        if other_gate is gate:
            total = add(total, value)
        else:
            total = add(_gated((gate, total)), _gated((other_gate, value)))
            gate = None if gate is None or other_gate is None else gate | other_gate
    return gate, total
