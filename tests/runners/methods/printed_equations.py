"""Read equations as a methods section prints them, and work them out."""

import operator
import re

_OPERATORS = {"+": operator.add, "−": operator.sub, "·": operator.mul, "/": operator.truediv}
_TOKEN = r"Σ other producers' B|[^\W_]+(?:_[a-z]+)?|\S"


class Equations:
    """`values` has an array or a number for each symbol. A sum's index runs over `sizes[index]`."""

    def __init__(self, lines, values, sizes):
        self.values, self.sizes, self.defined = dict(values), sizes, {}
        for line in lines:
            left, right = line.partition(", over")[0].split(" = ")
            symbol, indices = left.removesuffix("/dt").split("_")
            self.defined[symbol] = indices, self._sum(re.findall(_TOKEN, right))

    def __call__(self, symbol, *numbers):
        if symbol not in self.defined:
            return self.values[symbol][numbers] if numbers else self.values[symbol]
        indices, formula = self.defined[symbol]
        return formula(dict(zip(indices, numbers, strict=True)))

    def _sum(self, tokens):
        return self._chain(tokens, "+−", self._product)

    def _product(self, tokens):
        return self._chain(tokens, "·/", self._power)

    def _chain(self, tokens, signs, part):
        found = part(tokens)
        while tokens and tokens[0] in signs:
            found = _joined(_OPERATORS[tokens.pop(0)], found, part(tokens))
        return found

    def _power(self, tokens):
        base = self._atom(tokens)
        if tokens[:1] == ["^"]:
            tokens.pop(0)
            return _joined(operator.pow, base, self._atom(tokens))
        return base

    def _atom(self, tokens):
        token = tokens.pop(0)
        symbol, _, indices = token.partition("_")
        if token == "(":
            inside = self._sum(tokens)
            assert tokens.pop(0) == ")"
            return inside
        if token.isdigit():
            return lambda at: int(token)
        if token.startswith("Σ other"):
            return lambda at: self("P") @ self("B") - self("P", at["i"]) * self("B", at["i"])
        if symbol in ("Σ", "min"):
            over, term = sum if symbol == "Σ" else min, self._product(tokens)
            return lambda at: over(term(at | {indices: n}) for n in range(self.sizes[indices]))
        return lambda at: self(symbol, *(at[index] for index in indices))


def _joined(operation, left, right):
    return lambda at: operation(left(at), right(at))
