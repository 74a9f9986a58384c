"""A new user's shell: an installed Paxwave, a folder, and ports of its own in place of the manual's."""

import os
import re
import shlex
import signal
import subprocess

import psutil

from paxwave_lab.local.ports import free_port
from support.tools import eventually

READY = {"live": "The console is at", "serve": "the console is on", "drive": ""}
READY |= dict.fromkeys(("virtual", "agency"), "Ctrl-C stops")
"""What each command that runs until it is stopped says once it is up."""
GIVEN_UP_S = 1800
"""It only catches a command that hangs. In CI the whole demo shares the machine with other tests."""


class Shell:
    def __init__(self, programs, folder):
        self.folder, self._jobs = folder, []
        self.environment = {
            key: value for key, value in os.environ.items() if not key.startswith(("PAXWAVE", "PYTHON"))
        }
        self.environment["PATH"] = f"{programs}{os.pathsep}{os.environ['PATH']}"
        self.environment |= {f"PAXWAVE_{name}_PORT": str(free_port()) for name in ("GATEWAY", "CONSOLE", "HTTP")}
        self.console_port = int(self.environment["PAXWAVE_CONSOLE_PORT"])

    def run(self, line, status=0):
        """A line that ends with & is left running. `live` gets Ctrl-C once it is up, unless it is meant to fail."""
        words = shlex.split(line, comments=True)
        if words[0] == "export":
            self.environment.update([words[1].split("=", 1)])
            return ""
        if words[-1] == "&":
            return self.start(line[: line.index("&")], READY[words[1]])[1].read_text()
        live = words[0] in ("paxwave", "make") and "live" in (words[1], words[-1]) and words[1] != "gateway"
        if live and status == 0:
            return self.interrupt(*self.start(line, READY["live"]))
        done = subprocess.run(
            ["bash", "-c", line],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=GIVEN_UP_S,
        )
        assert done.returncode == status, f"{line}\n{done.stdout}{done.stderr}"
        return done.stdout + done.stderr

    def start(self, line, ready):
        log = self.folder / f"job-{len(self._jobs)}.log"
        with log.open("w") as file:
            job = subprocess.Popen(
                ["bash", "-c", f"exec {line}"],
                cwd=self.folder,
                env=self.environment,
                stdout=file,
                stderr=file,
                start_new_session=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        self._jobs.append(job)
        eventually(lambda: ready in log.read_text() or job.poll() is not None, GIVEN_UP_S, line)
        assert job.poll() is None, f"{line}\n{log.read_text()}"
        return job, log

    def interrupt(self, job, log):
        """As a terminal does it: to the whole group, of which nothing may be left."""
        os.killpg(job.pid, signal.SIGINT)
        assert job.wait(60) in (0, 130, -signal.SIGINT), log.read_text()
        eventually(lambda: not _alive(job.pid), 30, "its processes end")
        said = log.read_text()
        assert not re.search("Traceback|KeyboardInterrupt", said), said
        return said

    def close(self):
        for job in self._jobs:
            if _alive(job.pid):
                os.killpg(job.pid, signal.SIGKILL)
            job.wait()


def _alive(group):
    def ours(process):
        try:
            return os.getpgid(process.pid) == group and process.status() != psutil.STATUS_ZOMBIE
        except (OSError, psutil.Error):
            return False

    return any(map(ours, psutil.process_iter()))
