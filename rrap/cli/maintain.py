"""`rrap maintain`."""

import dataclasses
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rrap.cli import allocation, common
from rrap.errors import ProblemError, at, shown

if TYPE_CHECKING:
    from rrap.maintenance.problem import MaintenanceProblem
    from rrap.maintenance.results import Plan, Sweep


def maintain(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="A TOML or JSON file, or a shipped one: inspection, replacement or spares.",
        ),
    ],
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Inspection: gradient, nelder-mead, ga or pso. Replacement: interval or "
            "age-based. The first is the default.",
        ),
    ] = None,
    histories: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Fit the model to this CSV or .xlsx of histories."),
    ] = None,
    defuzzify: allocation.DefuzzifyOption = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=A,B,...]",
            help="Solve again as one cost or parameter varies, by default from half to twice its "
            "value. NAME=LOW:HIGH:N gives N even values. May be repeated.",
        ),
    ] = None,
    age: Annotated[
        float | None,
        typer.Option(metavar="T", help="Replacement: decide for a unit of this age and --reading."),
    ] = None,
    reading: Annotated[
        list[str] | None,
        typer.Option(metavar="[NAME=]Z", help="Its reading today. Repeat it for several, by name."),
    ] = None,
    seed: common.SeedOption = None,
    json: common.JsonOption = False,
    output: allocation.OutputOption = None,
    report: common.ReportOption = None,
) -> None:
    """Plan inspections, replacement, or spares and crew.

    Start from a copy: `rrap init --example inspection` (or replacement, or spares).
    Ctrl-C stops with the best policy so far.
    """
    from rrap import maintenance
    from rrap.io.documents import to_json
    from rrap.io.files import write_atomic
    from rrap.io.maintenance import input_files
    from rrap.maintenance.sweeps import variations

    common.check_outputs(output, report, inputs=[*input_files(file), *filter(None, [histories])])
    problem = maintenance.load(file, histories=histories)
    if defuzzify is not None:
        with at("--defuzzify"):
            problem = _defuzzified_by(problem, defuzzify)
    with at("--sweep"):
        wanted = [_sweep(text) for text in sweep or ()]
        for name, values in wanted:
            variations(problem, name, values)
    today = _today(problem, age, reading or [])

    with at(file):
        with common.progress_bar("Planning") as progress:
            plan = maintenance.solve(problem, method=method, seed=seed, progress=progress)
        decision = today and maintenance.decide(plan, age=today[0], reading=today[1])
    sweeps, failure = _sweeps(plan, wanted)

    content = plan.to_dict() | {
        "decision": decision and decision.to_dict(),
        "sweeps": [one.to_dict() for one in sweeps],
    }
    common.note([*plan.notes, *(decision.notes if decision else ())])
    if json:
        common.print_json(content)
    else:
        from rrap.report.maintenance.terminal import plan_blocks

        common.show(*plan_blocks(plan, decision, sweeps))
    if output is not None:
        write_atomic(output, to_json(content) + "\n")
    if report is not None:
        maintenance.write_report(plan, report, decision=decision, sweeps=sweeps)
    if failure:
        raise ProblemError(f"--sweep: {failure}")


def _defuzzified_by(problem: "MaintenanceProblem", method: str) -> "MaintenanceProblem":
    changed = dataclasses.replace(problem, fuzzy={"defuzzify": method})
    return problem if changed.fuzzy["defuzzify"] == problem.fuzzy["defuzzify"] else changed


def _sweeps(
    plan: "Plan", wanted: list[tuple[str, list[float] | None]]
) -> tuple[list["Sweep"], ProblemError | None]:
    """The sweeps that could be made, and why the next could not: neither loses the plan."""
    from rrap.maintenance.sweeps import sweep

    done: list[Sweep] = []
    try:
        for name, values in wanted:
            if plan.interrupted or any(one.interrupted for one in done):
                break
            with common.progress_bar(f"Sweeping {name}") as progress:
                done.append(sweep(plan, name, values, progress=progress))
    except ProblemError as error:
        return done, error
    except KeyboardInterrupt:
        pass
    if len(done) < len(wanted) or any(one.interrupted for one in done):
        common.note(["the sweeps are incomplete"])
    return done, None


def _sweep(text: str) -> tuple[str, list[float] | None]:
    from rrap.checks import integer
    from rrap.maintenance.sweeps import MAX_POINTS

    name, has_values, values = text.partition("=")
    if not has_values:
        return name, None
    if ":" not in values:
        return name, [_number(item) for item in values.strip("[] ").split(",")]
    ends = [_number(item) for item in values.split(":")]
    if len(ends) != 3:
        raise ProblemError(f"write a range as LOW:HIGH:N, such as 10:50:5, not {shown(values)}")
    count = integer(ends[2], "N, the number of values,", least=2, most=MAX_POINTS)
    step = (ends[1] - ends[0]) / (count - 1)
    return name, [float(f"{ends[0] + index * step:.14g}") for index in range(count)]


def _number(text: str) -> float:
    try:
        if not re.match(r"\s*0\d", text):  # the tail of 40,000
            return float(text)
    except ValueError:
        pass
    raise ProblemError(
        f"{shown(text)} is not a number; write it with a decimal point and no thousands separator"
    )


def _today(
    problem: "MaintenanceProblem", age: float | None, readings: list[str]
) -> tuple[float, float | dict[str, float]] | None:
    """The age and reading to decide for, if any were given."""
    if age is None and not readings:
        return None
    if problem.kind != "replacement":
        raise ProblemError(f"--age and --reading are for replacement files, not {problem.kind}")
    if age is None or not readings:
        raise ProblemError("a decision needs both --age and --reading; add the other")
    with at("--reading"):
        parts = [text.rpartition("=") for text in readings]
        named = {name.strip(): _number(value) for name, _, value in parts}
        if len(named) < len(readings) or ("" in named and len(named) > 1):
            raise ProblemError("give one number, or each reading once as NAME=VALUE")
    return age, named.get("", named)
