"""The pip build: adds the generated ROS interfaces and the shipped files. colcon uses CMakeLists.txt."""

import sys
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_ext import build_ext

sys.path.insert(0, str(Path(__file__).resolve().parent))

from build_support import interfaces, prerequisites


class BinaryDistribution(Distribution):
    def has_ext_modules(self):
        return True


class BuildInterfaces(build_ext):
    def run(self):
        if self.editable_mode:
            sys.exit("An editable install is not supported. './dev exec COMMAND' runs the checkout as it is.")
        prerequisites.check_platform()
        prerequisites.check_compiler()
        libraries = Path(self.build_temp, "lib")
        for package in interfaces.SOURCES:
            interfaces.build(package, Path(self.build_lib), libraries)
        # The ROS wheels put <prefix>/lib on the library path, where rosidl looks type supports up by name.
        self.distribution.data_files.append(("lib", [str(library) for library in libraries.glob("*.so")]))


def shipped_files():
    files = [file for folder in ("config", "examples", "launch", "urdf") for file in Path(folder).rglob("*")]
    return [
        (str("share/robot_bridge" / file.parent), [str(file)])
        for file in [Path("package.xml"), *files]
        if file.is_file() and file.suffix != ".pyc"
    ]


setup(distclass=BinaryDistribution, cmdclass={"build_ext": BuildInterfaces}, data_files=shipped_files())
