"""Arithmetic on columns of traits, such as 1000*M*N. The text is parsed, and never run as code."""

import ast
from collections.abc import Callable

import numpy as np

LONGEST = 300  # characters
_OPERATIONS: dict[type, Callable[..., np.ndarray]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
}
_RULE = "arithmetic takes numbers, columns of traits, + - * / ** and brackets"


class NotArithmetic(Exception):
    """Why a text cannot be worked out."""


def value_of(text: str, column: Callable[[str], np.ndarray]) -> np.ndarray:
    """`column` gives the numbers for a name. All is in floats, so a huge power costs no time."""
    if len(text) > LONGEST:
        raise NotArithmetic(f"arithmetic may have at most {LONGEST} characters")
    try:
        tree = ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError, MemoryError):
        raise NotArithmetic(f"it cannot be read; {_RULE}, as in 2*M**0.75") from None
    if "#" in text:  # the parser would drop what follows
        raise NotArithmetic(f"# is not allowed; {_RULE}")
    try:
        with np.errstate(all="ignore"):
            return _value(tree, column)
    except OverflowError:
        raise NotArithmetic("one of its numbers is too large") from None


def _value(node: ast.expr, column: Callable[[str], np.ndarray]) -> np.ndarray:
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            return np.asarray(float(number))
        case ast.Name() | ast.Attribute() if _is_a_name(node):
            return column(ast.unparse(node))
        case ast.UnaryOp(op=operation) if type(operation) in _OPERATIONS:
            return _OPERATIONS[type(operation)](_value(node.operand, column))
        case ast.BinOp(op=operation) if type(operation) in _OPERATIONS:
            sides = _value(node.left, column), _value(node.right, column)
            found = _OPERATIONS[type(operation)](*sides)
            if found.ndim == 0 and not np.isfinite(found):
                raise NotArithmetic(f"{ast.unparse(node)} is no finite number")
            return np.where(np.isnan(sides[0]) | np.isnan(sides[1]), np.nan, found)
        case ast.BinOp(op=ast.BitXor()):
            raise NotArithmetic("write a power with ** in place of ^")
        case ast.Call():
            raise NotArithmetic(f"{ast.unparse(node.func)}(…) cannot be called; {_RULE}")
    raise NotArithmetic(f"{ast.unparse(node)} is not allowed; {_RULE}")


def _is_a_name(node: ast.expr) -> bool:
    """R writes a column's name with dots, as in body.mass."""
    return _is_a_name(node.value) if isinstance(node, ast.Attribute) else isinstance(node, ast.Name)
