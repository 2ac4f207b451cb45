"""A spec written out as a run file."""

import io

from google.protobuf import json_format

from paretod import v1


def spec_yaml(spec: v1.RunSpec, *, compact: bool = True) -> str:
    """`compact` puts each variable, formula and list of numbers on one line."""
    from ruamel.yaml import YAML

    writer, text = YAML(typ="safe" if compact else "rt", pure=True), io.StringIO()
    writer.indent(mapping=2, sequence=4, offset=2)
    writer.width = 10_000
    writer.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    writer.dump(json_format.MessageToDict(spec, preserving_proto_field_name=True), text)
    return text.getvalue()
