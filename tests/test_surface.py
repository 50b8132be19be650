"""What a release offered is still offered: names, parameters, commands, flags and columns.

surface.txt has a fact a line, and only grows. `DHGRAPHDB_RECORD_SURFACE=1 scripts/test tests/test_surface.py` adds what
is new, which is then a promise too.
"""

import functools
import inspect
import os
import shlex
import typing
from pathlib import Path

import pandas as pd
import pytest
import typer.main

import dhgraphdb as dh
from dhgraphdb.cli import app
from dhgraphdb.formats.profiles import TIME_FORMATS

SURFACE = Path(__file__).with_name("surface.txt")
LEDGER = Path(__file__).parent.parent / "examples" / "transfers.csv"


def released(*kinds):
    return {line for line in SURFACE.read_text().splitlines() if line.split()[0] in kinds}


def holds(offered, *kinds):
    if os.environ.get("DHGRAPHDB_RECORD_SURFACE"):
        SURFACE.write_text("".join(f"{line}\n" for line in sorted({*SURFACE.read_text().splitlines(), *offered})))
    assert released(*kinds)
    assert sorted(released(*kinds) - set(offered)) == []


@functools.cache
def required_parameters():
    return {line for line in released("parameter") if line.endswith("=")}


def was_required(name, parameter):
    """Every call gave such a parameter, so it may gain a default."""
    return f"parameter {name} {parameter.name}=" in required_parameters()


def parameters(name, function):
    yield f"name {name}"
    for place, parameter in enumerate(
        each for each in inspect.signature(function).parameters.values() if each.name != "self"
    ):
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD, parameter.VAR_POSITIONAL):
            star = "*" if parameter.kind is parameter.VAR_POSITIONAL else ""
            yield f"parameter {name} at {place} {star}{parameter.name}"
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            default = "" if parameter.default is parameter.empty else repr(parameter.default)
            yield f"parameter {name} {parameter.name}={default}"
            yield from [f"parameter {name} {parameter.name}="] if was_required(name, parameter) else []
        if parameter.kind is parameter.VAR_KEYWORD:
            yield f"parameter {name} **"


def python_surface():
    for name in dh.__all__:
        value = getattr(dh, name)
        yield f"name {name}"
        if inspect.isfunction(value):
            yield from parameters(name, value)
        elif issubclass(value, BaseException):
            yield from (f"name {name} is {base.__name__}" for base in value.__mro__[1:-2])
        else:
            for member, held in inspect.getmembers(value):
                if inspect.isfunction(held) and (member[0] != "_" or member.endswith("_")):
                    if member != "__init__" or value is dh.Hypergraph:
                        yield from parameters(f"{name}.{member}", held)
                elif member[0] != "_":
                    yield f"name {name}.{member}"
    for name in dh.figures.__all__:
        yield from parameters(f"figures.{name}", getattr(dh.figures, name))


def choices(command, parameter):
    def literals(hint):
        if typing.get_origin(hint) is typing.Literal:
            return list(typing.get_args(hint))
        return [choice for inner in typing.get_args(hint) for choice in literals(inner)]

    if parameter.name == "time_format":  # It also takes months:CODE, so the reader checks it, and not Typer.
        return list(TIME_FORMATS)
    declared = inspect.signature(command.callback).parameters if command.callback else {}
    return literals(declared[parameter.name].annotation) if parameter.name in declared else []


def command_surface(name, command):
    yield f"command {name}"
    for place, argument in enumerate(each for each in command.params if each.param_type_name == "argument"):
        yield f"command {name} argument {place}"
        yield from (f"command {name} argument {place} {choice}" for choice in choices(command, argument))
        if not argument.required:
            yield f"command {name} argument {place} is optional"
        if argument.nargs == -1:
            yield f"command {name} argument {place} repeats"
    for option in (each for each in command.params if each.param_type_name == "option"):
        for flag in (*option.opts, *option.secondary_opts):
            yield f"flag {name} {flag}{'' if option.is_flag else ' VALUE'}{'...' if option.multiple else ''}"
            yield from (f"flag {name} {flag} {choice}" for choice in choices(command, option))
    for word, inner in getattr(command, "commands", {}).items():
        yield from command_surface(f"{name} {word}", inner)


def test_python_names_and_parameters():
    holds([*python_surface()], "name", "parameter")


def test_commands_and_flags():
    holds([*command_surface("dhgraphdb", typer.main.get_command(app.build()))], "command", "flag")


@pytest.mark.filterwarnings("ignore::dhgraphdb.ResultWarning")
def test_columns_and_parameters_of_results(cli, db, name):
    """A line is `column COMMAND: NAME`, or `attrs COMMAND: KEY`. In a command, N is a dataset and a case."""
    ledger = pd.read_csv(LEDGER, dtype=str)
    ledger.loc[0, "to"] = "alice,bob"  # A motif needs a group.
    dataset = db.load(ledger, name=name, separator=",")
    dataset.new_case(name).note("a note")
    dataset.tag("mallory", "thief")
    offered = []
    for command in sorted({line.split(" ", 1)[1].rpartition(": ")[0] for line in released("column")}):
        result = cli(*(name if word == "N" else word for word in shlex.split(command)), "--json").json
        offered += [f"column {command}: {column}" for column in result["rows"][0]]
        offered += [f"attrs {command}: {key}" for key in result["parameters"]]
    holds(offered, "column", "attrs")
