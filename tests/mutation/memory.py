"""What one mutation run keeps for the next, so that only what has changed is run again."""

import pickle
from dataclasses import dataclass, field

from tests.mutation.mutants import PACKAGE

FILE = PACKAGE.parent / ".mutation_cache"


@dataclass
class Reach:
    """What a test runs."""

    seconds: float
    lines: dict
    """For each file that it reaches, the numbers of the lines."""
    test_version: int
    file_versions: dict
    """Of all the package's files, when this was measured."""

    def is_outdated_for(self, file, version):
        if file not in self.file_versions:  # A new file, whose code may come from its neighbours.
            folder = file.rpartition("/")[0]
            return any(reached.startswith(folder) for reached in self.lines)
        return file in self.lines and version != self.file_versions[file]


@dataclass
class History:
    """What became of a mutant. Tests are kept as pairs of their name and their version."""

    version: int
    """Of the function that is mutated."""
    passed: set = field(default_factory=set)
    caught_by: tuple | None = None
    hangs: bool = False


@dataclass
class Memory:
    reaches: dict = field(default_factory=dict)
    histories: dict = field(default_factory=dict)
    catchers: dict = field(default_factory=dict)
    """For each mutant, the test that last caught it, in whatever version."""

    @classmethod
    def load(cls):
        return pickle.loads(FILE.read_bytes()) if FILE.exists() else cls()

    def save(self):
        unfinished = FILE.with_name(f"{FILE.name}.new")
        unfinished.write_bytes(pickle.dumps(self))
        unfinished.replace(FILE)

    def history(self, mutant):
        """It starts anew when the mutant's function changes."""
        known = self.histories.get(mutant.name)
        if known is None or known.version != mutant.version:
            self.histories[mutant.name] = History(mutant.version)
        return self.histories[mutant.name]
