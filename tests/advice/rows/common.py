"""Parts of commands, and faults, that several rows use."""

from exactul.verifier import OutOfReach

ONE = "--counts 1 --efficiencies 1"
TWO = "--counts 1,0 --efficiencies 0.6,0.2"
RATIO = "--counts 1,1 --signals 2,1 --backgrounds 1,2 --digits 3"
SIGNALS = "1.23457,2.71829,3.14159,0.577213"
LONG = f"--counts 9,9,9,9 --signals {SIGNALS} --backgrounds 8,8,8,8"
UNCOUNTED = f"--signals {SIGNALS},1.41421,1.73205,0.30103 --backgrounds 18,28,8,8,11,30,6"
LARGE = f"--counts 49,59,49,49 --signals {SIGNALS} --backgrounds 48,58,48,48"
OF_CODE = "coverage --code mine:right --efficiencies 1"
FEW_OUTCOMES = {"exactul.checking.code_coverage.MOST_OUTCOMES": 30}
TO_ZERO = "jumps --counts 1,0 --from 0.6,0.4 --to 1,0 --digits 3"
SCAN = "scan masses.csv --counts 1,0 --digits 3"
TABLE = "table --vary count=0:1 --digits 3"
WORKSPACE = "inputs/workspaces/bkg.json"
PATCHES = "--patchset inputs/workspaces/ps_good.json"
INJECTIONS = "inputs/injections"


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


OUT_OF_REACH = {"exactul.verifier.verify": raising(OutOfReach("it is too large"))}


def stopped_after_one(*_):
    yield 1, 0, ""
    raise KeyboardInterrupt
