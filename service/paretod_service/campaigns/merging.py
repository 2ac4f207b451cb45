"""Merges two edits of a campaign, cell by cell, and says what an edit changed."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from google.protobuf.message import Message
from grpc import StatusCode

from paretod import v1
from paretod_engine.cancellation import poll
from paretod_service.convert.experiments import next_ids
from paretod_service.errors import ServiceError

_LISTED = 3  # Changes that a summary or an error spells out.
Path = tuple[str, ...]


class _Keyed(dict[str, Message]):
    """A list of messages, by their ids or names."""


def _parts(value: Any) -> Any:
    """One level of a message as a dict. A field that is not set is absent."""
    if not isinstance(value, Message):
        return value
    parts: dict[str, Any] = {}
    for field, held in value.ListFields():
        if isinstance(held, Mapping):
            parts[field.name] = dict(held)
        elif isinstance(held, str | bytes | int | float | Message):
            parts[field.name] = held
        else:
            keyed = _Keyed({getattr(it, "id", "") or getattr(it, "name", ""): it for it in held})
            parts[field.name] = keyed if len(keyed) == len(held) and "" not in keyed else list(held)
    return parts


def _opened(*versions: Any) -> list[dict[str, Any]] | None:
    """Their parts, if they can be compared part by part. A message that is absent has none."""
    kind = next(type(it) for it in versions if it is not None)
    if issubclass(kind, Message):
        return None if any(it is None for it in versions) else [_parts(it) for it in versions]
    if issubclass(kind, dict) and all(it is None or type(it) is kind for it in versions):
        return [it or {} for it in versions]
    return None


def merged(base: v1.Campaign, mine: v1.Campaign, theirs: v1.Campaign) -> v1.Campaign:
    """`theirs`, with what `mine` changed in `base`. Every row must have an id."""
    clashes: list[Path] = []
    result: v1.Campaign = _merge(base, _apart(base, mine, theirs), theirs, (), clashes)
    if clashes:
        cause = (
            f"{_some([_place(path) for path in clashes[:_LISTED]], len(clashes))} changed in "
            "another way since; nothing was stored, so read the campaign and try again"
        )
        raise ServiceError(StatusCode.ABORTED, "EDIT_CONFLICT", cause, "campaign.revision")
    return result


def _apart(base: v1.Campaign, mine: v1.Campaign, theirs: v1.Campaign) -> v1.Campaign:
    """Two different new rows with one id are both kept, so mine gets another."""
    old, others = {it.id for it in base.experiments}, {it.id: it for it in theirs.experiments}
    spare = next_ids([*old, *others, *(it.id for it in mine.experiments)])
    renamed = v1.Campaign()
    renamed.CopyFrom(mine)
    for row in renamed.experiments:
        if row.id not in old and others.get(row.id, row) != row:
            row.id = next(spare)
    return renamed


def _merge(base: Any, mine: Any, theirs: Any, path: Path, clashes: list[Path]) -> Any:
    poll()
    if _same(mine, base) or _same(mine, theirs):
        return theirs
    if _same(theirs, base):
        return mine
    if (parts := _opened(base, mine, theirs)) is None:
        clashes.append(path)
        return theirs
    old, my, their = parts
    found = {
        key: _merge(old.get(key), my.get(key), their.get(key), (*path, key), clashes)
        for key in _order(list(my), list(their))
    }
    found = {key: value for key, value in found.items() if value is not None}
    if isinstance(mine, Message):
        lists = {key: list(it.values()) for key, it in found.items() if isinstance(it, _Keyed)}
        return type(mine)(**found | lists)
    return type(theirs if mine is None else mine)(found)


def _same(first: Any, second: Any) -> bool:
    return type(first) is type(second) and first == second


def _order(mine: list[str], theirs: list[str]) -> list[str]:
    """Their keys. One that only I have goes before the next that we share, or else at the end."""
    shared, waiting = set(theirs), list[str]()
    before: dict[str, list[str]] = {}
    for key in mine:
        if key in shared:
            before[key], waiting = waiting, []
        else:
            waiting.append(key)
    return [key for last in theirs for key in (*before.get(last, ()), last)] + waiting


def summary(before: v1.Campaign, after: v1.Campaign) -> str:
    """What changed, as a sentence."""
    changes = list(_changes(before, after, ()))
    text = _some(list(islice(changes, _LISTED)), len(changes)) or "reordered rows or columns"
    return f"{text[0].upper()}{text[1:]}."


def _changes(old: Any, new: Any, path: Path) -> Iterator[str]:
    if _same(old, new):
        return
    if parts := _opened(old, new):
        for key in sorted(parts[0] | parts[1]) if type(old or new) is dict else parts[0] | parts[1]:
            yield from _changes(parts[0].get(key), parts[1].get(key), (*path, key))
    elif isinstance(new, Message) or isinstance(old, Message):
        yield f"{'added' if old is None else 'removed'} {_place(path)}"
    elif path[-1] in ("excluded", "failed") and len(path) == len(("experiments", "id", "flag")):
        yield f"marked {_place(path[:-1])} as {'' if new else 'not '}{path[-1]}"
    elif old is None or new is None:
        yield f"cleared {_place(path)}" if new is None else f"set {_place(path)} to {_shown(new)}"
    else:
        yield f"changed {_place(path)} from {_shown(old)} to {_shown(new)}"


def _place(path: Path) -> str:
    if path[0] != "experiments":
        return ".".join(path)[:100]
    return f"{path[-1]:.40} of " * (len(path) > 2) + f"row {path[1]:.40}"


def _shown(value: Any) -> str:
    text = f"{value:.12g}" if isinstance(value, float) else " ".join(str(value).split())
    return text if len(text) <= 40 else text[:40] + "..."


def _some(texts: list[str], count: int) -> str:
    return ", ".join(texts) + (f", and {count - len(texts):,} more" if count > len(texts) else "")
