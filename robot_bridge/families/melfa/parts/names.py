"""Checks the names that a user gives, and writes numbers as BASIC does."""

import re

from robot_bridge.errors import InvalidRequest

POINT_NAME = r"[A-Za-z]\w{0,31}(?:\(\d{1,4}(?:,\d{1,4}){0,2}\))?"


def checked_name(name: str, pattern: str, expected: str) -> str:
    if not re.fullmatch(pattern, name.strip(" "), re.ASCII | re.IGNORECASE):
        raise InvalidRequest(f"{name!r:.80} is not the name of {expected}.")
    return name.strip(" ").upper()


def program_name(name: str) -> str:
    return checked_name(name, r"[\w-]{1,32}(\.\w{1,3})?", "a program, such as MAIN or 1")


def point_name(name: str) -> str:
    name = checked_name(name, rf"\d{{1,15}}|{POINT_NAME}", "a point, such as P1, J1, GRP1 or PA(2)")
    if name in ("TOP", "END"):
        raise InvalidRequest(f"LISTP takes {name} for an end of the list, so no point can have that name.")
    return f"P{name}" if name.isdigit() else name


def variable_name(name: str) -> str:
    return checked_name(name, r"[MCPJ]\w{0,15}[$%!#&]?(\(\d+(,\d+){0,2}\))?", "a variable, such as M1 or C1$")


def number_text(value: float) -> str:
    return f"{value:.15G}"
