"""Building the Dockerfile and running the image, with Docker or without.

Either way a container has a read-only root, a tmpfs at /tmp, no capabilities, and the machine's
network, on whose loopback the tests keep it.
"""

import ast
import json
import platform
import shlex
import shutil
import subprocess
import sys
import uuid
from contextlib import contextmanager
from pathlib import Path

from support.commands import ROOT, output_of

_PIP_SOURCES = ("index-url", "extra-index-url", "trusted-host", "proxy", "timeout")


def docker_answers():
    if not shutil.which("docker"):
        return False
    return subprocess.run(["docker", "info"], capture_output=True).returncode == 0


@contextmanager
def _pip_secrets(folder):
    """Build flags that lend the build this machine's package index."""
    settings = {}
    lines = output_of(sys.executable, "-m", "pip", "config", "list").splitlines()
    for section in ("global.", "install.", ":env:."):
        for line in lines:
            if line.startswith(section):
                name, _, value = line.removeprefix(section).partition("=")
                settings[name] = " ".join(ast.literal_eval(value).split())
    lent = [f"{name} = {settings[name]}" for name in _PIP_SOURCES if name in settings]
    config = folder / "pip.conf"
    flags = [f"--secret=id=pip-config,src={config}"]
    if "cert" in settings:
        lent.append("cert = /run/secrets/pip-cert")
        flags.append(f"--secret=id=pip-cert,src={settings['cert']}")
    config.touch(0o600)
    try:
        config.write_text("\n".join(["[global]", *lent, ""]))
        yield flags
    finally:
        config.unlink()


class Docker:
    def __init__(self, folder):
        self._tag, self._volumes = f"paretod-test:{uuid.uuid4().hex}", []
        with _pip_secrets(folder) as secrets:
            output_of("docker", "build", *secrets, "--tag", self._tag, ROOT)
        self.config = json.loads(output_of("docker", "image", "inspect", self._tag))[0]["Config"]

    def new_volume(self):
        self._volumes.append(output_of("docker", "volume", "create"))
        return self._volumes[-1]

    def command(self, arguments, environment, mounts):
        return [
            *("docker", "run", "--rm", "--read-only", "--tmpfs=/tmp", "--network=host"),
            *("--cap-drop=ALL", "--security-opt=no-new-privileges", "--no-healthcheck"),
            *(f"--env={name}={value}" for name, value in environment.items()),
            *(f"--volume={source}:{target}" for target, source in mounts.items()),
            *(f"--entrypoint={arguments[0]}", self._tag, *arguments[1:]),
        ]

    def close(self):
        for volume in self._volumes:
            output_of("docker", "volume", "rm", volume)
        output_of("docker", "image", "rm", self._tag)


class Buildah:
    """Needs root. With `keep`, a later build in the same folder reuses the base and the layers.

    `buildah run` has neither a read-only root nor a process 1, so unshare starts the containers.
    """

    def __init__(self, folder, *, keep):
        self._folder, self._keep, self._volumes = folder, keep, []
        suite = platform.freedesktop_os_release()["VERSION_CODENAME"]
        mirror = _apt_mirror(suite)
        if "localhost/base" not in self._buildah("images", "--format={{.Name}}").split():
            self._make_base(suite, mirror)
        (sources := folder / "sources.list").write_text(f"deb {mirror} {suite} main\n")
        with _pip_secrets(folder) as secrets:
            self._buildah(
                *("build", "--isolation=chroot", "--format=docker", f"--layers={keep}", *secrets),
                *(f"--volume={sources}:/etc/apt/sources.list:ro", "--pull-never"),
                *("--build-arg=BASE=localhost/base", "--tag=paretod", ROOT),
            )
        image = json.loads(self._buildah("inspect", "--type=image", "localhost/paretod"))
        self.config = image["Docker"]["config"]
        self._container = self._buildah("from", "--pull-never", "localhost/paretod")
        self._root = Path(self._buildah("mount", self._container))

    def _buildah(self, *arguments):
        places = (f"--root={self._folder}/storage", f"--runroot={self._folder}/state")
        return output_of("buildah", "--storage-driver=vfs", *places, *arguments)

    def _make_base(self, suite, mirror):
        container = self._buildah("from", "scratch")
        root = Path(self._buildah("mount", container))
        output_of("unshare", "--mount", "debootstrap", "--variant=minbase", suite, root, mirror)
        # Nothing of the mirror stays. Flushing each unpacked file would only slow the build.
        (root / "etc/apt/sources.list").write_text("")
        (root / "etc/dpkg/dpkg.cfg.d/unsafe-io").write_text("force-unsafe-io\n")
        for pattern in ("var/cache/apt/archives/*.deb", "var/lib/apt/lists/*_*", "var/log/*.log"):
            for leftover in root.glob(pattern):
                leftover.unlink()
        self._buildah("commit", "--rm", container, "base")

    def new_volume(self):
        """As Docker does, it starts as a copy of the image's folder."""
        self._volumes.append(self._folder / f"volume-{uuid.uuid4().hex}")
        output_of("cp", "--archive", self._root / "data", self._volumes[-1])
        return self._volumes[-1]

    def command(self, arguments, environment, mounts):
        root, (user, group) = self._root, self.config["User"].split(":")
        steps = [
            ["mount", "--bind", root, root],
            ["mount", "--types", "proc", "proc", root / "proc"],
            ["mount", "--types", "tmpfs", "tmpfs", root / "tmp"],
            ["mount", "--rbind", "/dev", root / "dev"],
        ]
        for target, source in mounts.items():
            if not (point := root / target.lstrip("/")).exists():
                point.mkdir() if Path(source).is_dir() else point.touch()
            steps.append(["mount", "--bind", source, point])
        variables = [*self.config["Env"], *map("=".join, environment.items())]
        steps += [
            ["mount", "--options", "remount,bind,ro", root],
            [
                *("exec", "chroot", root, "setpriv", f"--reuid={user}", f"--regid={group}"),
                *("--clear-groups", "--bounding-set=-all", "--no-new-privs"),
                *("env", "-i", f"--chdir={self.config['WorkingDir']}", *variables, *arguments),
            ],
        ]
        script = "\n".join(shlex.join(map(str, step)) for step in steps)
        return ["unshare", "--mount", "--pid", "--kill-child", "sh", "-ec", script]

    def close(self):
        for volume in self._volumes:
            shutil.rmtree(volume)
        self._buildah("rm", self._container)
        if not self._keep:
            self._buildah("rmi", "--all", "--force")


def _apt_mirror(suite):
    fields = "--format=$(RELEASE) $(REPO_URI)"
    targets = output_of("apt-get", "indextargets", "--no-release-info", fields).splitlines()
    mirrors = [line.split()[1] for line in targets if line.split()[0] == suite]
    assert mirrors, f"apt has no source for {suite}"
    return mirrors[0]
