"""The dashboard's files."""

import json
import zlib
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path
from typing import NamedTuple

from paretod_service.web.asgi import Reply

_ROOT = Path(__file__).with_name("dashboard")
# A wheel holds a copy of the gallery. A checkout has only the original.
_GALLERY, _ORIGINAL = _ROOT.with_name("gallery"), _ROOT / "../../../../examples/gallery"

# Not from `mimetypes`: some Windows registries call JavaScript text/plain, which browsers refuse.
_CONTENT_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".mjs": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
    ".txt": "text/plain; charset=utf-8",
}


class Asset(NamedTuple):
    content_type: str
    read: Callable[[], bytes]


def find_assets() -> dict[str, Asset]:
    """Files by URL path. A request is only ever a key here, so it can name no other file."""
    assets = {
        f"/{file.relative_to(_ROOT).as_posix()}": Asset(content_type, file.read_bytes)
        for file in _ROOT.rglob("*")
        if (content_type := _CONTENT_TYPES.get(file.suffix))
    }
    gallery = Asset("application/json", _gallery)
    return {"/": assets["/index.html"], "/gallery.json": gallery, **assets}


def _gallery() -> bytes:
    """The text of each model and data file, by its name."""
    files = sorted((_GALLERY if _GALLERY.is_dir() else _ORIGINAL).glob("*"))
    texts = {it.name: it.read_text("utf-8") for it in files if it.suffix in (".yaml", ".csv")}
    return json.dumps(texts).encode()


def asset_reply(asset: Asset, cached_tag: str | None) -> Reply:
    body = asset.read()
    # Browsers ask each time, so that an upgrade never mixes old modules with new.
    headers = {"etag": f'"{zlib.crc32(body):x}-{len(body):x}"', "cache-control": "no-cache"}
    if cached_tag == headers["etag"]:
        return Reply(HTTPStatus.NOT_MODIFIED, headers=headers)
    return Reply(HTTPStatus.OK, body, {**headers, "content-type": asset.content_type})
