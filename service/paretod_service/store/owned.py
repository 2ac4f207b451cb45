"""What the tables of things with owners, runs and campaigns, have in common."""

from collections.abc import Mapping
from typing import Any

from paretod_service.caller import Caller
from paretod_service.store.database import Connection, Rows


def select_owned(
    db: Connection, caller: Caller, select: str, conditions: Mapping[str, Any], tail: str = ""
) -> Rows:
    """The rows that the caller may see. Each condition has one parameter."""
    conditions = {**conditions} | ({} if caller.sees_all else {"owner = ?": caller.name})
    query = f"{select} WHERE {' AND '.join(conditions)} {tail}"
    # No id holds a zero, which PostgreSQL would refuse instead of finding nothing.
    values = [v.replace("\0", " ") if isinstance(v, str) else v for v in conditions.values()]
    return db.execute(query, values)


def insert_numbered(db: Connection, table: str, row: Mapping[str, Any]) -> bool:
    """Adds the newest row, unless it clashes with one that is there. Says whether it did.

    Page tokens show its number. That is the time, since a count would tell of other users' work.
    """
    query = f"SELECT unix_time(), coalesce(max(number), 0) FROM {table}"
    now, highest = db.execute(query).fetchone()
    columns, marks = ", ".join(row), ", ?" * len(row)
    query = f"INSERT INTO {table} (number, {columns}) VALUES (?{marks}) ON CONFLICT DO NOTHING"
    return db.execute(query, (max(int(now * 1e6), highest + 1), *row.values())).rowcount == 1
