"""Every released Python name, argument, command, flag and setting is still there.

Each release's `names.txt` has one on each line.

    paretod.Client.ask                    a name
    paretod.Client.ask(max_count at 2)    an argument that may be given by position or by name
    paretod.Client.ask(lease_seconds)     an argument that is given by name
    paretod serve --port $PARETOD_PORT    a flag, and the variable that sets it
"""

import collections
import inspect
import pkgutil
import re

import pytest
import typer

from paretod_service.cli.app import app
from support.releases import RELEASES

RELEASED = sorted({name for release in RELEASES for name in release.names()})
COMMANDS = [line for line in RELEASED if line.startswith("paretod ")]
ARGUMENTS = [line for line in RELEASED if line.endswith(")")]
NAMES = [line for line in RELEASED if " " not in line and "(" not in line]


def exists(name):
    owner, _, attribute = name.rpartition(".")
    try:
        found = pkgutil.resolve_name(owner)
    except (ImportError, AttributeError):
        return False
    # A dataclass's field without a default is only an annotation.
    annotated = any(attribute in inspect.get_annotations(c) for c in getattr(found, "__mro__", ()))
    return annotated or hasattr(found, attribute)


def takes(function, argument):
    name, _, position = argument.partition(" at ")
    parameters = inspect.signature(function).parameters
    if name not in parameters or parameters[name].kind is inspect.Parameter.POSITIONAL_ONLY:
        return False
    by_position = [p.name for p in parameters.values() if p.kind <= p.POSITIONAL_OR_KEYWORD]
    return not position or by_position[int(position) :][:1] == [name]


def command_lines(command, path="paretod"):
    yield path
    for parameter in command.params:
        for flag in parameter.opts:
            yield f"{path} {flag}"
            yield f"{path} {flag} ${parameter.envvar}"
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from command_lines(subcommand, f"{path} {name}")


def released_arguments():
    arguments = collections.defaultdict(list)
    for line in ARGUMENTS:
        function, argument = re.fullmatch(r"(.*)\((.*)\)", line).groups()
        arguments[function].append(argument)
    return arguments


def test_every_line_of_the_list_is_checked():
    assert sorted(COMMANDS + ARGUMENTS + NAMES) == RELEASED


def test_released_names_exist():
    assert [name for name in NAMES if not exists(name)] == []


def test_released_arguments_keep_their_names_and_places():
    assert [
        f"{function}({argument})"
        for function, arguments in released_arguments().items()
        for argument in arguments
        if not takes(pkgutil.resolve_name(function), argument)
    ] == []


def test_arguments_added_to_released_functions_are_optional():
    released = released_arguments()
    assert [
        f"{name}({p.name})"
        for name in NAMES
        if inspect.isfunction(function := _attribute(name))
        for p in inspect.signature(function).parameters.values()
        if p.default is p.empty
        and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        and p.name not in ["self", *(argument.split()[0] for argument in released[name])]
    ] == []


def _attribute(name):
    owner, _, attribute = name.rpartition(".")
    return getattr(pkgutil.resolve_name(owner), attribute, None)


def test_released_commands_flags_and_settings_exist():
    present = set(command_lines(typer.main.get_command(app)))
    assert [line for line in COMMANDS if line not in present] == []


@pytest.mark.parametrize("argument", ["b at 0", "c at 2", "d", "a"])
def test_the_check_notices_a_changed_argument(argument):
    def changed(a, /, b, *, c): ...

    assert takes(changed, "b at 1")
    assert takes(changed, "c")
    assert not takes(changed, argument)
