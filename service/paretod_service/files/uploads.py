"""A front file that a caller sends, read as `paretod select` reads one."""

import zlib
from typing import cast

from paretod import v1
from paretod.common.tables.errors import FileError
from paretod.common.tables.front import table_front
from paretod.common.tables.front_message import front_message
from paretod.common.tables.notices import collecting
from paretod.common.tables.numerals import DecimalMark
from paretod.common.tables.reading import read_table
from paretod_engine.errors import InputError, quoted
from paretod_engine.fronts.axes import log_scaled
from paretod_engine.limits import MAX_VARIABLES, check_limit
from paretod_engine.notices import Notice
from paretod_service.convert.notices import add_notices
from paretod_service.limits import MAX_UPLOAD_BYTES
from paretod_service.paging import page_token, read_page_token

_MESSAGE_BYTES = (4 << 20) - 1024  # gRPC's usual limit, less room for a token and a warning.


def decimal_mark(given: str) -> DecimalMark | None:
    if given not in ("", "point", "comma"):
        raise InputError("decimal", f"is {quoted(given)}; give point or comma")
    return cast("DecimalMark | None", given or None)


def parse_upload(request: v1.ParseFrontFileRequest) -> v1.ParseFrontFileResponse:
    check_limit("content", len(request.content), MAX_UPLOAD_BYTES, "bytes")
    response = v1.ParseFrontFileResponse()
    with collecting() as notices:
        table = read_table(
            request.content,
            request.name[:200] or "content",
            decimal=decimal_mark(request.decimal),
            sheet=request.sheet or None,
            header=request.header if request.HasField("header") else None,
        )
        check_limit("content", len(table.names), MAX_VARIABLES, "columns")
        for column, name in enumerate(table.names):
            response.columns.add(name=name, numeric=column in table.numeric)
        listed = (request.objectives, request.maximize, request.minimize)
        objectives, larger, smaller = (",".join(each)[:10_000] or None for each in listed)
        try:
            read = table_front(table, objectives, larger, smaller, all_rows=request.all_rows)
        except FileError as error:
            response.fault = str(error)
        else:
            response.front.CopyFrom(front_message(read))
            if (axes := log_scaled(read.front.objectives)).any():
                response.front.log_axes.extend(axes.tolist())
            for column, up in zip(read.columns, read.front.maximize, strict=True):
                described = response.columns[column]
                described.objective, described.maximize = True, up
                described.direction_assumed = column in read.assumed
                described.likely_maximize = column in read.doubted
    add_notices(response, notices)
    return response


def parse_page(request: v1.ParseFrontFileRequest, must_fit: bool) -> v1.ParseFrontFileResponse:
    """The server keeps no upload, so each page reads the file again."""
    scope, token = f"file {zlib.crc32(request.content)}", request.page_token
    (start,) = read_page_token(token, scope, 1) if token else (0,)
    response = parse_upload(request)
    if not response.HasField("front"):
        return response
    rows = response.front.solutions
    total = response.total_solutions = len(rows)
    del rows[:start]
    count = request.page_size or len(rows)
    if must_fit and not request.page_size and (size := response.ByteSize()) > _MESSAGE_BYTES:
        row_bytes = rows[0].ByteSize() + 2 if rows else 1
        count = max(len(rows) + (_MESSAGE_BYTES - size) // row_bytes, 1)
    if count < len(rows):
        del rows[count:]
        response.next_page_token = page_token(scope, start + count)
        text = (
            f"This response has only {count:,} of the file's {total:,} designs. Ask for the rest "
            "with page_token, or for all at once with page_size and a larger message limit."
        )
        add_notices(response, [] if request.page_size else [Notice("more_pages", text)])
    return response
