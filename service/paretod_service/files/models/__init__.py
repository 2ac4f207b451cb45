"""Linear models in the files that solvers exchange: MPS, MOP and LP, gzipped or not."""

import re
import zlib
from pathlib import PurePath

from paretod import v1
from paretod.common.tables.text import codec_of, plain_lines
from paretod_engine.errors import InputError
from paretod_engine.limits import MAX_NAME_LENGTH
from paretod_service.convert.notices import add_notices
from paretod_service.files.models.lp import read_lp
from paretod_service.files.models.model import ModelError
from paretod_service.files.models.mps import is_mps, read_mps

MAX_MODEL_BYTES = 256 << 20
_GZIP = b"\x1f\x8b"


def parse_model(request: v1.ParseModelFileRequest) -> v1.ParseModelFileResponse:
    """Raises InputError, with the line in its cause."""
    try:
        lines = _text(request.content).split("\n")
        model = read_mps(lines) if is_mps(lines) else read_lp(lines)
    except ModelError as error:
        raise InputError("content", str(error)) from None
    response = v1.ParseModelFileResponse()
    stem = re.sub(r"(?i)(\.(mps|mop|lp))?(\.gz)?$", "", PurePath(request.name).name)
    response.spec.problem.name = stem[:MAX_NAME_LENGTH]
    model.choose_objectives(request.objectives, request.maximize, request.minimize)
    model.write(response.spec.problem.matrix)
    add_notices(response, model.notices)
    return response


def _text(content: bytes) -> str:
    content = _unzipped(content) if content.startswith(_GZIP) else content
    if len(content) > MAX_MODEL_BYTES:
        raise ModelError(f"is past the limit of {MAX_MODEL_BYTES >> 20} MiB for a model's text")
    try:
        text = content.decode(codec_of(content))
    except UnicodeError:
        text = content.decode("cp1252", "replace")
    if "\0" in text:
        raise ModelError("is not text; give an MPS, MOP or LP file, which may be gzipped")
    return plain_lines(text).lstrip("\ufeff")


def _unzipped(content: bytes) -> bytes:
    """Stops just past the limit, however much more there would be."""
    parts, room = [], MAX_MODEL_BYTES + 1
    while content.startswith(_GZIP) and room > 0:
        unzipper = zlib.decompressobj(wbits=31)
        try:
            parts.append(unzipper.decompress(content, room))
        except zlib.error:
            raise ModelError("is a damaged gzip file; compress it again") from None
        room, content = room - len(parts[-1]), unzipper.unused_data
        if room > 0 and not unzipper.eof:
            raise ModelError("is a gzip file that was cut short; copy it again")
    return b"".join(parts)
