"""System variables, and those of the program that `melfa.program` names."""

from robot_bridge.errors import InvalidRequest, NotFound
from robot_bridge.families.driver import Steps
from robot_bridge.families.melfa.parts.editor import Editor
from robot_bridge.families.melfa.parts.line import Answer, Line
from robot_bridge.families.melfa.parts.names import number_text, variable_name
from robot_bridge.families.melfa.parts.readback import is_same, not_taken
from robot_bridge.model import Value


class Variables:
    def __init__(self, line: Line, editor: Editor) -> None:
        self._line = line
        self._editor = editor

    def get_variable(self, name: str) -> Steps[Value]:
        name = variable_name(name)
        answer: Answer = {}
        if name[1:2] == "_":
            answer = yield from self._line.ask("val", name=name, kind=name[0])
        elif (yield from self._editor.exists(self._editor.home_program())):
            read = self._line.ticket("val", name=name, kind=name[0], slot=self._line.edit_slot)
            answer = yield from self._editor.within(self._editor.home_program(), self._line.send(read))
        if not answer:
            raise NotFound(f"The controller has no variable {name}. Check the name and melfa.program.")
        value: Value = answer["value"]
        return value

    def set_variable(self, name: str, value: Value) -> Steps[None]:
        name = variable_name(name)
        if name[0] == "M" and not isinstance(value, str):
            text = number_text(value)
        elif name[0] == "C" and isinstance(value, str) and '"' not in value and not value.startswith("="):
            text = f'"{value}"'
        else:
            raise InvalidRequest(
                f"{name} cannot take {value!r:.80}. M takes a number, and C takes text without '\"' or a "
                "leading '='. For P and J, call set_point."
            )
        write = self._line.ticket("val_set", name=name, value=text)
        yield from self._editor.within(self._editor.home_program(), self._line.send(write), save=True)
        if not is_same((yield from self.get_variable(name)), value):
            raise not_taken(name)
