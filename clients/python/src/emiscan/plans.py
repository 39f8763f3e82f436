"""A plan's file, with the tables and photographs that it names."""

from __future__ import annotations

import contextlib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from emiscan.v1 import plan_service_pb2

from .connection import Error, FilePath
from .plan_recordings import describe_recording
from .plan_run import Ask, prompt, run_plan
from .plan_status import PlanStatus, plan_status
from .report_file import write_report

if TYPE_CHECKING:
    from .client import Client, Measurement

_LARGEST_PLAN_BYTES = 1 << 20
_MOST_BYTES_IN_ALL = 47 << 20


@dataclass(frozen=True)
class Template:
    name: str
    title: str
    text: str
    """TOML, with an id of its own."""


def _read(path: Path, most_bytes: int, mend: str) -> bytes:
    with path.open("rb") as file:
        content = file.read(max(most_bytes, 0) + 1)
    if len(content) > most_bytes:
        raise Error("RESOURCE_EXHAUSTED", f"{path} is too large; {mend}")
    return content


def _text(name: FilePath) -> str:
    return os.fsencode(name).decode(errors="backslashreplace")


class Plan:
    """Every call reads the files anew, so that a step is stale as soon as they change."""

    def __init__(self, client: Client, path: FilePath) -> None:
        self.client = client
        self.path = Path(path).expanduser().absolute()
        self.status()

    def status(self) -> PlanStatus:
        """What is done, failed, stale and missing, and the verdict."""
        return plan_status(self.client.connection.call("GetPlanStatus", self._message()))

    def run(
        self, step: str = "", *, source: FilePath | None = None, ask: Ask | None = prompt
    ) -> PlanStatus:
        """Measures what is missing or stale, or else the named step or port even if it is done.

        `source` replaces the plan's. `ask` is called when a person must change the set-up; with
        None, nobody is waited for. A step whose command or measurement fails raises Error.
        """
        if source is not None and not isinstance(source, (str, os.PathLike)):
            raise TypeError("a step's source is a name, a path or a pattern such as 'L-*.csv'; "
                            "save an array with numpy.save")
        request = plan_service_pb2.RunPlanRequest(
            plan=self._message(),
            step=step,
            source="" if source is None else os.path.expanduser(source),
            plan_folder=_text(self.path.parent),
            working_folder=_text(Path.cwd()),
        )
        run_plan(self.client, request, self.path.parent, ask)
        return self.status()

    def measurement(self, step: str) -> Measurement:
        """The newest attempt at a step. It was judged alone; the plan's verdict is in `status`."""
        steps = self.status().steps
        if step not in steps:
            raise KeyError(f"the plan has no step {step!r}; status().steps lists them")
        if (result_id := steps[step].result_id) is None:
            raise Error("NOT_FOUND", f"{step} has not been measured; run it first")
        return self.client.measurement(result_id)

    def report(self) -> str:
        """A page of HTML that needs no other file."""
        chunks = self.client.connection.stream("RenderPlanReport", self._message(photographs=True))
        return b"".join(chunk.data for chunk in chunks).decode()

    def save_report(self, path: FilePath) -> None:
        """Writes HTML, or a PDF if the name ends in .pdf, which needs Chromium."""
        write_report(path, self.report())

    def _message(self, photographs: bool = False) -> plan_service_pb2.Plan:
        plan = plan_service_pb2.Plan(
            name=_text(self.path.name),
            text=_read(self.path, _LARGEST_PLAN_BYTES, "a plan may have 1 MiB"),
            location=_text(self.path.resolve()),
        )
        files = self.client.connection.call("ListPlanFiles", plan)
        for name in files.tables:
            # A table that cannot be read is left out, so that the service can name its line.
            with contextlib.suppress(OSError, ValueError):
                self._attach(name, plan)
        for wanted in self.client.connection.call("ListPlanRecordings", plan).recordings:
            plan.recordings.append(describe_recording(self.path.parent / wanted.path, wanted))
        for name in files.photographs if photographs else ():
            self._attach(name, plan)
        return plan

    def _attach(self, name: str, plan: plan_service_pb2.Plan) -> None:
        mend = "a plan with its tables and photographs may have 47 MiB, so scale them down"
        content = _read(self.path.parent / name, _MOST_BYTES_IN_ALL - plan.ByteSize(), mend)
        plan.files.add(name=name, content=content)

    def __repr__(self) -> str:
        return f"<Plan {self.path}>"
