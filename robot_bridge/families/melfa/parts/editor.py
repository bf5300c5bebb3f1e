"""The edit slot, in which one program at a time is open for reading or writing."""

from robot_bridge.errors import NotFound, Refused, Unsupported
from robot_bridge.families.driver import Driver, Steps, T
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.names import program_name
from robot_bridge.families.melfa.settings import MelfaSettings


class Editor:
    def __init__(self, driver: Driver, own: MelfaSettings, line: Line) -> None:
        self._driver = driver
        self._own = own
        self._line = line
        self._client_is_editing = False

    def home_program(self) -> str:
        if not self._own.program:
            raise Unsupported("MELFA points and variables belong to a program. Name it in melfa.program.")
        return program_name(self._own.program)

    def exists(self, program: str) -> Steps[bool]:
        return bool((yield from self._line.ask("fcheck", file=program))["exists"])

    def existing_program(self, name: str) -> Steps[str]:
        name = program_name(name)
        if not (yield from self.exists(name)):
            raise NotFound(f"The controller has no program {name}. Check the name, or upload it.")
        return name

    def within(self, program: str, steps: Steps[T], *, save: bool = False) -> Steps[T]:
        """Run the steps with the program open. Nothing is saved unless they all succeed."""
        yield from self._driver.refresh_joints()
        yield from self._load(program)
        ending = "new"
        try:
            result = yield from steps
            ending = "save" if save else "new"
        finally:
            closing = self._line.post(self._line.ticket(ending))
        yield from self._line.answer_to(closing)
        return result

    def _load(self, program: str) -> Steps[None]:
        if self._client_is_editing:
            raise Refused("The command 'load' has a program open. Close it with 'save' or 'new' first.")
        try:
            yield from self._line.ask("load", program=program)
        except GeneratorExit:
            self._line.post(self._line.ticket("new"))
            raise

    def note_client(self, *, is_editing: bool) -> None:
        """While a client's own LOAD= is open, another would discard its edits."""
        self._client_is_editing = is_editing
