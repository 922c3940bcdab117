"""What a job asks of the scheduler, from the number of values that it works on."""

import math

BASE_MB = 1000  # Python, the libraries and the compiler, and on a cluster Snakemake itself
STREAMING_MB = 1400  # on top of that: a large job holds one block of cells at a time
BYTES_PER_VALUE = 160  # some twenty arrays of float64
BASE_MINUTES = 5  # starting up on a slow file system, and compiling
VALUES_PER_MINUTE = 50_000_000  # several times slower than a laptop, to be safe
VALUES_PER_THREAD = 20_000_000
MOST_THREADS = 8

# The weightings and methods with threaded kernels, and their work for each value beside that of the others.
EFFORT = {"ega": 2, "emos": 4, "bma": 20}


def effort(work: str) -> int:
    return EFFORT.get(work, 1)


def threads_for(values: int, work: str) -> int:
    return min(math.ceil(values * EFFORT.get(work, 0) / VALUES_PER_THREAD) or 1, MOST_THREADS)


def memory_mb(values: int, attempt: int) -> int:
    return (BASE_MB + min(values * BYTES_PER_VALUE // 10**6, STREAMING_MB)) * 2 ** (attempt - 1)


def minutes(values: int, work: str, attempt: int) -> int:
    return (BASE_MINUTES + values * effort(work) // VALUES_PER_MINUTE) * 2 ** (attempt - 1)
