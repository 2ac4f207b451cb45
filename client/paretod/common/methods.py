"""The selection methods by name. They are read from the protos, so a new one needs no line here."""

from paretod import v1

_SHORT_NAMES = {"reference_point": "rp"}

# Each method's field in Preference, by the name that people type.
METHOD_FIELDS = {
    _SHORT_NAMES.get(field.name, field.name): field.name
    for field in v1.Preference.DESCRIPTOR.oneofs_by_name["method"].fields
}
# The settings that have flags of their own. Any setting can also follow its method's name.
SETTING_FLAGS = {
    "wsfm.minimax": "--minimax",
    "wmm.p": "--p",
    "wmm.raw": "--raw",
    "reference_point.points": "--reference",
}


def method_name(preference: v1.Preference) -> str:
    field = preference.WhichOneof("method") or "wsfm"
    return _SHORT_NAMES.get(field, field)
