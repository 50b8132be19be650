"""A command for each measure in the registry, with the parameters of its method as flags."""

import inspect
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import typer

import dhgraphdb.api.measures  # noqa: F401 (Its methods fill the registry.)
from dhgraphdb.cli import options
from dhgraphdb.cli.commands import Commands, declare
from dhgraphdb.cli.options import Name, NullModel, Out, Window
from dhgraphdb.measures.registry import MEASURES, Measure
from dhgraphdb.progress import notice

app = Commands()

_SHARED = {"engine": options.Engine, "within": options.Within, "max_size": options.MaxSize}


@dataclass
class _NoNullModel:
    """A measure that draws no samples still takes these, so that one script fits all measures."""

    samples: Annotated[int, typer.Option(hidden=True)] = 0
    seed: Annotated[int, typer.Option(hidden=True)] = 0
    workers: Annotated[int, typer.Option(hidden=True)] = 1


@dataclass
class _NullModelInTime(NullModel):
    """For a measure that takes --within, which changes the default null model."""

    preserve: Annotated[
        Literal["degrees", "joint", "times", "blocks"] | None,
        typer.Option(
            help="What samples keep: degrees, or joint, which adds which degrees meet which sizes. With --within: "
            "times, which permutes all times, or blocks, which permutes them within blocks of that length.",
            show_default="degrees, or times",
            rich_help_panel="Null model",
        ),
    ] = None  # type: ignore[assignment]


def _add(command: str, measure: Measure) -> None:
    _, *parameters = inspect.signature(measure.method).parameters.values()
    sampled = any(each.kind is each.VAR_KEYWORD for each in parameters)
    in_time = any(each.name == "within" for each in parameters)
    null_model = _NoNullModel if not sampled else _NullModelInTime if in_time else NullModel
    starred = next((each.name for each in parameters if each.kind is each.VAR_POSITIONAL), "")
    # A Hypergraph may have other defaults than the registered method, for parameters that have no flag.
    fixed = {each.name: each.default for each in parameters if not measure.flags.get(each.name, True)}

    def run(name: Name, window: Window, null: NullModel, out: Out, **own: Any) -> None:
        arguments = own.pop(starred, ())
        given = {key: value for key, value in vars(null).items() if sampled and value is not None}
        table = getattr(window.of(name), command)(*arguments, **own, **fixed, **given)
        out.show(table)
        if table.attrs.get("overall") is not None and not out.json:
            notice(f"Overall: {table.attrs['overall']:.6g}.")

    name, window, null, out, _ = inspect.signature(run).parameters.values()
    flags = [
        _flag(each, measure)
        for each in parameters
        if each.kind is not each.VAR_KEYWORD and measure.flags.get(each.name, True)
    ]
    declare(run, [name, *flags, window, null.replace(annotation=null_model), out])
    app.command(command, help=(measure.method.__doc__ or "").partition("\n")[0])(run)


def _flag(parameter: inspect.Parameter, measure: Measure) -> inspect.Parameter:
    if not (flag := measure.flags.get(parameter.name)):
        return parameter.replace(annotation=_SHARED[parameter.name])
    if parameter.kind is parameter.VAR_POSITIONAL:
        return parameter.replace(annotation=Annotated[list[str], typer.Argument(**flag._asdict(), show_default=False)])
    option = typer.Option("--" + parameter.name.replace("_", "-"), **flag._asdict())
    kind = str if parameter.annotation == "DurationLike" else parameter.annotation
    return parameter.replace(annotation=Annotated[kind, option])


for _name, _measure in MEASURES.items():
    _add(_name, _measure)
