"""The dashboard's files."""

import zlib
from http import HTTPStatus
from pathlib import Path

from paretod_service.web.asgi import Reply

_ROOT = Path(__file__).with_name("dashboard")

# Not from `mimetypes`: some Windows registries call JavaScript text/plain, which browsers refuse.
_CONTENT_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".mjs": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
    ".txt": "text/plain; charset=utf-8",
}


def find_assets() -> dict[str, Path]:
    """Files by URL path. A request is only ever a key here, so it can name no other file."""
    files = (file for file in _ROOT.rglob("*") if file.suffix in _CONTENT_TYPES)
    assets = {f"/{file.relative_to(_ROOT).as_posix()}": file for file in files}
    return {"/": _ROOT / "index.html", **assets}


def asset_reply(file: Path, cached_tag: str | None) -> Reply:
    body = file.read_bytes()
    # Browsers ask each time, so that an upgrade never mixes old modules with new.
    headers = {"etag": f'"{zlib.crc32(body):x}-{len(body):x}"', "cache-control": "no-cache"}
    if cached_tag == headers["etag"]:
        return Reply(HTTPStatus.NOT_MODIFIED, headers=headers)
    return Reply(HTTPStatus.OK, body, {**headers, "content-type": _CONTENT_TYPES[file.suffix]})
