"""The flag --tiny, with which a benchmark takes all its usual steps on a problem too small to measure.

The tests run every benchmark in that way. The figures of such a run mean nothing.
"""

import sys

TINY = "--tiny" in sys.argv[1:]
ARGUMENTS = [word for word in sys.argv[1:] if word != "--tiny"]


def sized(full, tiny):
    return tiny if TINY else full
