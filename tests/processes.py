"""Python code in a process of its own.

A new Python takes over a second to import our libraries. So on Linux a process is forked from
one that has (fork_server.py), unless a test is about imports or about how Python itself ends.
"""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor


def start_python(code, arguments, *, fresh=False, **options):
    """Start `code`, with pipes for its output. `options` are Popen's, and make it `fresh`."""
    arguments = [str(argument) for argument in arguments]
    if sys.platform == "linux" and not fresh and not options:
        return ForkedProcess(code, arguments)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    return subprocess.Popen([sys.executable, "-c", code, *arguments], **pipes | options)


class ForkedProcess:
    """As much of `subprocess.Popen` as the tests use."""

    def __init__(self, code, arguments):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["tests.fork_server"])
        (out, child_out), (err, child_err) = context.Pipe(False), context.Pipe(False)
        self._process = context.Process(
            target=_run, args=(code, arguments, dict(os.environ), child_out, child_err)
        )
        with out, err, child_out, child_err:
            self._process.start()
            self.stdout, self.stderr = _as_text(out), _as_text(err)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stdout.close()
        self.stderr.close()
        self.wait()

    @property
    def returncode(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            self.kill()
            raise TimeoutError(f"the process was still running after {timeout} s")
        return self.returncode

    def communicate(self, timeout=None):
        with self, ThreadPoolExecutor(2) as readers:
            out, err = readers.submit(self.stdout.read), readers.submit(self.stderr.read)
            self.wait(timeout)
            return out.result(), err.result()

    def kill(self):
        self._process.kill()

    def send_signal(self, number):
        os.kill(self._process.pid, number)


def _as_text(connection):
    return os.fdopen(os.dup(connection.fileno()), encoding="utf-8")


def _run(code, arguments, environment, out, err):
    """In the forked process, which is already in its parent's folder."""
    os.dup2(out.fileno(), 1)
    os.dup2(err.fileno(), 2)
    sys.stdout, sys.stderr = (os.fdopen(number, "w", closefd=False) for number in (1, 2))
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = ["-c", *arguments]
    exec(code, {"__name__": "__main__"})
