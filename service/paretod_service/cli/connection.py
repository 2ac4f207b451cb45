"""Reaching a service: the one at --server, or the real one started inside this process."""

import contextlib
import os
import re
import secrets
import shlex
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from paretod import Client, InvalidArgumentError, v1
from paretod_engine.errors import InputError
from paretod_service.cli.console import note
from paretod_service.cli.options import read_tokens, setting
from paretod_service.kernels.compiling import announce_compiling
from paretod_service.settings import Settings

Server = Annotated[str | None, setting("server", "HOST:PORT", "Call this server.")]
Tls = Annotated[bool, setting("tls", None, "Encrypt, trusting the public authorities.")]
TlsCa = Annotated[Path | None, setting("tls-ca", "FILE", "Encrypt, trusting this PEM file.")]
TlsServerName = Annotated[
    str | None, setting("tls-server-name", "NAME", "Expect this name on the certificate.")
]


@dataclass(frozen=True, kw_only=True)
class Connection:
    server: Server = None
    data_dir: Annotated[
        Path | None, setting("data-dir", "FOLDER", "Without --server: where runs are kept.")
    ] = None
    token: Annotated[str | None, setting("token", "TOKEN", "The server's bearer token.")] = None
    token_file: Annotated[Path | None, setting("token-file", "FILE", "Read it from here.")] = None
    tls: Tls = False
    tls_ca: TlsCa = None
    tls_server_name: TlsServerName = None
    allow_plaintext_token: Annotated[
        bool, setting("allow-plaintext-token", None, "Send it beyond loopback without TLS.")
    ] = False

    @property
    def keeps_runs(self) -> bool:
        return bool(self.server or self.data_dir)

    def next_step(self, run: v1.Run) -> str:
        """The command that takes a live run further."""
        words = [run.run_id]
        if self.keeps_runs:
            words += (
                ["--server", self.server] if self.server else ["--data-dir", str(self.data_dir)]
            )
        if run.spec.problem.client_evaluated:
            return f"Evaluate it with: paretod worker {shlex.join(words)} -- ./simulator"
        purpose = "Follow it" if self.server else "It waits for a server; run it here"
        return f"{purpose} with: paretod runs watch {shlex.join(words)}"

    @contextlib.contextmanager
    def open(self, *, stored_runs: bool = False) -> Iterator[Client]:
        """Without a server or a folder, `stored_runs` opens the user's data folder.

        Other commands get a temporary store, so that any number of them can run at once.
        """
        with contextlib.ExitStack() as stack:
            if self.server:
                yield stack.enter_context(self._remote(self.server))
                return
            from paretod_service.server import embedded

            if self.data_dir:
                folder = self.data_dir.expanduser()
                if stored_runs and not folder.is_dir():
                    raise InputError("--data-dir", f"there is no folder {folder}")
            elif stored_runs:
                folder = Settings().data_dir
            else:
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="paretod-")))
            announce_compiling(note)
            # Loopback is open to every user of this machine, so even this server has a token.
            token = secrets.token_urlsafe()
            settings = Settings(port=0, http_port=None, data_dir=folder, tokens=(token,))
            server = stack.enter_context(embedded(settings))
            yield stack.enter_context(Client(server.address, token=token, reconnect_seconds=0))

    def _remote(self, address: str) -> Client:
        token = self.token or (read_tokens(self.token_file)[0] if self.token_file else None)
        if token and token == os.environ.get("PARETOD_TOKEN"):
            token = (token.split() or [token])[0]  # The variable may list all that `serve` accepts.
        with options_as_flags():
            return Client(
                address,
                token=token,
                tls=self.tls,
                tls_ca=self.tls_ca,
                tls_server_name=self.tls_server_name,
                allow_plaintext_token=self.allow_plaintext_token,
            )


@contextlib.contextmanager
def options_as_flags() -> Iterator[None]:
    """Words the client's refusal of its options in terms of the command line."""
    try:
        yield
    except InvalidArgumentError as error:
        flag = "--" + error.field.replace("address", "server").replace("_", "-")
        cause = re.sub(
            r"\b(tls|allow_plaintext_token)(?=,| on )",
            lambda option: "--" + option[0].replace("_", "-"),
            str(error).partition(": ")[2],
        )
        raise InputError(flag, cause) from None
