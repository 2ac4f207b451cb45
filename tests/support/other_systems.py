"""`python -m support.other_systems windows|macos ARGUMENTS...` runs paretod as if it were there.

It takes away what Python lacks on that system. It cannot show how the system itself behaves.
"""

import asyncio
import os
import signal
import subprocess
import sys
import warnings

import platformdirs  # noqa: F401  It chooses its Linux half, so it must load while that is whole.


def macos():
    for name in ("sched_getaffinity", "sched_setaffinity", "fdatasync", "memfd_create"):
        delattr(os, name)


def windows():
    def unsupported(*_):
        raise NotImplementedError

    macos()
    for name in ("fork", "killpg", "setsid", "getpgid", "getuid", "geteuid", "mkfifo", "fchown"):
        delattr(os, name)
    for name in ("SIGKILL", "SIGHUP", "SIGPIPE", "SIGALRM", "SIGUSR1", "SIGQUIT", "setitimer"):
        delattr(signal, name)
    signal.SIGBREAK = signal.SIGUSR2
    subprocess.Popen.kill = lambda process: process.send_signal(9)
    asyncio.SelectorEventLoop.add_signal_handler = unsupported
    sys.modules.update(dict.fromkeys(["fcntl", "grp", "pwd", "resource", "termios"]))
    # Pipes and files have the system's code page, unless the code names an encoding.
    sys.stdout.reconfigure(encoding="cp1252", newline="\r\n")
    warnings.filterwarnings("error", category=EncodingWarning, module="paretod")


if __name__ == "__main__":
    {"windows": windows, "macos": macos}[sys.argv.pop(1)]()
    from paretod_service.cli import main

    main()
