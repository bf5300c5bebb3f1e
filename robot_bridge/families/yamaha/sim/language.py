"""Reads the share of the robot language that the shipped program uses. No manual of it was at hand."""

import operator
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

_TOKEN = re.compile(r"\s*(\d+|\*?[A-Z][A-Z0-9]*%?|<>|<=|>=|\S)")
_LONGEST_LINE = 75
# From the loosest to the tightest.
_OPERATORS: tuple[dict[str, Callable[[int, int], int]], ...] = (
    {"OR": operator.or_},
    {"AND": operator.and_},
    {"=": operator.eq, "<>": operator.ne, "<": operator.lt, ">": operator.gt},
    {"+": operator.add, "-": operator.sub},
    {"MOD": lambda a, b: a - b * int(a / b)},
    {"*": operator.mul, "/": lambda a, b: int(a / b)},
)


class Unreadable(Exception):
    """The program does not compile."""


class Scope(Protocol):
    """What an expression can read. Axes and elements count from 0, and robots from 1."""

    def variable(self, name: str) -> int: ...

    def element(self, point: int, element: int) -> int: ...

    def outpos(self, robot: int, axis: int) -> int: ...


Expression = Callable[[Scope], int]


@dataclass(frozen=True)
class Statement:
    verb: str
    values: tuple[Expression, ...] = ()
    name: str = ""
    """A variable or a label."""
    number: int = 1
    """A robot or an element."""
    condition: Expression | None = None


@lru_cache(maxsize=4)
def read_program(text: str, *, is_rcx340: bool, lacks: tuple[str, ...]) -> Sequence[Statement]:
    """One statement for each line."""
    statements = [_Line(line, is_rcx340, lacks).read() for line in text.splitlines()]
    labels = {each.name for each in statements if each.verb == "label"}
    if missing := {each.name for each in statements if each.verb in ("goto", "gosub")} - labels:
        raise Unreadable(f"no label {min(missing)}")
    return statements


class _Line:
    def __init__(self, text: str, is_rcx340: bool, lacks: Collection[str]) -> None:
        if len(text) > _LONGEST_LINE:
            raise Unreadable(f"too long: {text}")
        code = text.partition("'")[0]
        # After a value, a star multiplies. Anywhere else it begins a label.
        self._tokens = _TOKEN.findall(re.sub(r"(?<=[%\d)])\*", " * ", code))[::-1]
        self._text, self._is_rcx340, self._lacks = text, is_rcx340, lacks
        self._elements = [f"LOC{each}" for each in ("123456" if is_rcx340 else "XYZRAB")]

    def read(self) -> Statement:
        statement = self._statement(None) if self._tokens else Statement("nothing")
        if self._tokens:
            raise Unreadable(self._text)
        return statement

    def _statement(self, condition: Expression | None) -> Statement:
        def made(verb: str, *values: Expression, name: str = "", number: int = 1) -> Statement:
            return Statement(verb, values, name, number, condition)

        if robot := self._robot_of("MOVE"):
            self._expect("P", ",", "P")
            point = self._index()
            self._expect(",", "S", "=", feature="speed_option")
            speed, blends = self._expression(), self._takes(",")
            if blends:
                self._expect("CONT", feature="cont")
            return made("move_on" if blends else "move", point, speed, number=robot)
        if robot := self._robot_of("OUTPOS"):
            return made("set_outpos", self._in_brackets(), self._assigned(), number=robot)
        word = self._next()
        if word == "IF" and not condition:
            test = self._expression()
            self._expect("THEN")
            return self._statement(test)
        if word == "WAIT" and (robot := self._robot_of("ARM")):
            return made("wait_arm", number=robot)
        if word == "P":
            point = self._index()
            self._expect("=")
            if robot := self._robot_of("WHERE"):
                return made("teach", point, number=robot)
            self._expect("P")
            return made("copy", point, self._index())
        if word in self._elements:
            return made("set_element", self._of_point(), self._assigned(), number=self._elements.index(word))
        if word == "FOR":
            name, first = self._next(), self._assigned()
            self._expect("TO")
            return made("for", first, self._expression(), name=name)
        if word in ("GOTO", "GOSUB", "NEXT"):
            return made(word.lower(), name=self._next())
        if word in ("HALT", "RETURN"):
            return made(word.lower())
        if word == "DELAY":
            return made("delay", self._expression())
        if word.startswith("*") and self._takes(":"):
            return made("label", name=word)
        return made("assign", self._assigned(), name=self._variable(word))

    def _expression(self, level: int = 0) -> Expression:
        if level == len(_OPERATORS):
            return self._term()
        left = self._expression(level + 1)
        while self._tokens and self._tokens[-1] in _OPERATORS[level]:
            left = _combined(_OPERATORS[level][self._next()], left, self._expression(level + 1))
        return left

    def _term(self) -> Expression:
        if self._tokens[-1:] == ["("]:
            return self._in_brackets()
        if robot := self._robot_of("OUTPOS"):
            axis = self._in_brackets()
            return lambda scope: scope.outpos(robot, axis(scope) - 1)
        word = self._next()
        if word.isdigit():
            return lambda _: int(word)
        if word in self._elements:
            point, element = self._of_point(), self._elements.index(word)
            return lambda scope: scope.element(point(scope), element)
        name = self._variable(word)
        return lambda scope: scope.variable(name)

    def _robot_of(self, word: str) -> int:
        """Take the word if it comes next, and return the robot that it names. Otherwise 0."""
        if not self._is_rcx340 and self._takes(f"{word}2"):
            robot = 2
        elif not self._takes(word):
            return 0
        elif self._is_rcx340 and self._takes("["):
            robot = int(self._next())
            self._expect("]")
        else:
            robot = 1
        self._expect(feature={"ARM": "wait_arm"}.get(word, word.lower()))
        return robot

    def _variable(self, word: str) -> str:
        if not re.fullmatch(r"[A-Z][A-Z0-9]*%|SGI\d+", word):
            raise Unreadable(self._text)
        return word

    def _assigned(self) -> Expression:
        self._expect("=")
        return self._expression()

    def _in_brackets(self) -> Expression:
        self._expect("(")
        value = self._expression()
        self._expect(")")
        return value

    def _index(self) -> Expression:
        self._expect("[", feature="indexed_points")
        value = self._expression()
        self._expect("]")
        return value

    def _of_point(self) -> Expression:
        self._expect("(", "P", feature="point_elements")
        point = self._index()
        self._expect(")")
        return point

    def _next(self) -> str:
        if not self._tokens:
            raise Unreadable(self._text)
        return str(self._tokens.pop())

    def _takes(self, token: str) -> bool:
        return self._tokens[-1:] == [token] and bool(self._tokens.pop())

    def _expect(self, *tokens: str, feature: str = "") -> None:
        if feature in self._lacks or not all(map(self._takes, tokens)):
            raise Unreadable(self._text)


def _combined(operation: Callable[[int, int], int], left: Expression, right: Expression) -> Expression:
    def value(scope: Scope) -> int:
        result = int(operation(left(scope), right(scope)))
        if not -(2**31) <= result < 2**31:
            raise OverflowError
        return result

    return value
