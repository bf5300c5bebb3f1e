"""The node's command line, before ROS reads it."""

from pathlib import Path

from robot_bridge.settings.file import is_for_any_node, read_values, write_values


def with_readable_files(arguments: list[str], folder: Path) -> list[str]:
    """Rewrite each file that is for any node, so that the node reads it as the command line does.

    ROS's own parser refuses UTF-16, a code page and a list such as [0.35, 0]. It keeps the files that
    name nodes, because it alone knows this node's name.
    """
    readable = list(arguments)
    for index, path in enumerate(arguments[1:], 1):
        if arguments[index - 1] == "--params-file" and is_for_any_node(path):
            readable[index] = str(write_values(folder / f"{index}.yaml", read_values(path)))
    return readable
