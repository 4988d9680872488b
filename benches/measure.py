"""Runs one command, checks what it prints, and reports its time and peak memory."""
import dataclasses
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from typing import Callable, Optional

TIME_LIMIT = 120
# A run that takes longer than this is steady enough to be taken once.
LONG_RUN = 10


@dataclasses.dataclass
class Job:
    command: list
    expected: int
    # Its last match in the output is the result. Without a pattern, the number of lines is.
    pattern: Optional[str] = None
    stdin: str = ""
    # Writes the files that the command needs.
    prepare: Callable[[], object] = lambda: None


@dataclasses.dataclass
class Measurement:
    seconds: float
    megabytes: float


@dataclasses.dataclass
class Failure:
    reason: str

    def __bool__(self):
        return False

    def __str__(self):
        return self.reason


def measure(job, runs, cpu_time):
    job.prepare()
    results = []
    while len(results) < runs:
        result = run_once(job, cpu_time)
        if not result or result.seconds > LONG_RUN:
            return result
        results.append(result)
    return min(results, key=lambda result: result.seconds)


def run_once(job, cpu_time):
    with tempfile.TemporaryFile("w+") as stdin, tempfile.TemporaryFile("w+") as stdout:
        stdin.write(job.stdin)
        stdin.seek(0)
        start = time.perf_counter()
        child = subprocess.Popen(list(map(str, job.command)), stdin=stdin, stdout=stdout, stderr=subprocess.DEVNULL)
        alarm = threading.Timer(TIME_LIMIT, child.kill)
        alarm.daemon = True
        alarm.start()
        _, status, usage = os.wait4(child.pid, 0)
        elapsed = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        alarm.cancel()
        stdout.seek(0)
        got = result_in(stdout, job.pattern)
    if elapsed >= TIME_LIMIT:
        return Failure("timeout")
    if child.returncode != 0:
        return Failure(f"exit {child.returncode}")
    if got != job.expected:
        return Failure(f"got {got}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Measurement(usage.ru_utime + usage.ru_stime if cpu_time else elapsed, peak_bytes / 2**20)


def result_in(lines, pattern):
    # Line by line, because a child's peak memory starts at that of this process.
    if pattern is None:
        return sum(1 for _ in lines)
    result = None
    for line in lines:
        if found := re.search(pattern, line):
            result = int(found[1])
    return result
