"""Who makes a call."""

from dataclasses import dataclass, field

RELAYED = "paretod-relayed"  # The header of a call from one replica to another.


@dataclass(frozen=True)
class Caller:
    """Without a name it is an operator: one who has a plain token, or anyone if none is set."""

    name: str = ""
    # The header that it came with, which another replica checks for itself.
    authorization: str | None = field(default=None, repr=False, compare=False)
    over_http: bool = False
    relayed: bool = False  # Whether another replica has passed the call on to this one.

    @property
    def sees_all(self) -> bool:
        return not self.name
