import pytest

from solver.matlab.errors import forced
from solver.matlab.interpreter import Interpreter


class Shelf:
    def __init__(self, files):
        self.files = files

    def find(self, name, folders=(), anywhere=False):
        return name if name in self.files else None

    def text(self, path):
        return self.data(path).decode("latin-1")

    def data(self, path):
        content = self.files[path]
        return content.encode() if isinstance(content, str) else content


@pytest.fixture(scope="session")
def matlab():
    """Run a script, and give the value of its variable `r`."""

    def run(code, files=None):
        machine = Interpreter(Shelf(files or {}))
        machine.run(code)
        with machine.running():
            return forced(machine.base.peek("r"))

    return run
