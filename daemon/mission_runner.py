"""Starts, pauses, resumes and stops a node's one mission, and steps it through its chart."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import anyio
import structlog
from anyio.abc import TaskGroup, TaskStatus
from anyio.lowlevel import checkpoint_if_cancelled

from daemon.authority import Authority, Hold, Rank
from daemon.clock import Every
from daemon.errors import BadInput, GrebeError, describe, suggest
from daemon.journal.writer import Journal
from daemon.mission import Chart, Intermission, Line, Mission, MissionContext
from daemon.mission_record import MissionRecord, Status, Summary
from daemon.plugins import load_plugin
from daemon.settings import parse_plugin_settings
from daemon.state_dir import next_mission_id, results_dir
from daemon.tasks import Job

RESTARTED = "the daemon restarted"
CHECKPOINT_S = 5.0  # besides one at every transition
ROOM_S = 300.0  # for which results wait, if the disk is full
log = structlog.get_logger()


class MissionRunner:
    _group: TaskGroup

    def __init__(
        self,
        context: MissionContext,
        authority: Authority,
        journal: Journal,
        objections: Callable[[], list[str]],
    ) -> None:
        """Each mission gets `context`, with its own number and folder."""
        self._context, self._bus, self._authority = context, context.bus, authority
        self._journal, self._objections = journal, objections
        saved = journal.last_mission
        self._record = MissionRecord.restore(saved, journal, self._bus) if saved else None
        self._mission: Mission | None = None  # prepared, and so able to give a checkpoint
        self._job: Job | None = None
        self._preparing: anyio.CancelScope | None = None
        self._engagement = 0
        self._told_of_pilot: str | None = None

    def status(self) -> dict[str, Any] | None:
        return self._record.shown if self._record else None

    def standing(self) -> dict[str, Any] | None:
        """As `status`, but of this very moment, which may be ahead of the disk."""
        if self._record is None:
            return None
        return vars(self._record.summary) | {
            "progress": self._mission.progress() if self._mission else self._record.summary.progress
        }

    async def run(self, resume_by_itself: bool, task_status: TaskStatus[None]) -> None:
        async with anyio.create_task_group() as self._group:
            if record := self._in("running"):
                record.change(RESTARTED, "paused")
                await record.save()
                if resume_by_itself:
                    self._job = Job(self._group, self._resume_when_ready)
            elif record := self._in("finishing"):
                self._group.start_soon(self._conclude, record, None)
            task_status.started()
            async for _ in Every(0.25):
                await self._follow_authority()

    async def _follow_authority(self) -> None:
        authority, told = self._authority, self._told_of_pilot
        if self._in("running") and self._job and not self._has_authority:
            self._told_of_pilot = authority.cause if authority.pilot_took_over else None
            await self._pause(self._told_of_pilot or "a risk response took control")
        elif (record := self._in("paused")) and told and told != authority.cause:
            self._told_of_pilot = authority.cause  # an autopilot explains itself late
            record.change(authority.cause)
            await record.save()

    @property
    def _has_authority(self) -> bool:
        """A drone engages itself again to stay aloft, which does not count."""
        return self._authority.engaged and self._authority.engagements == self._engagement

    def suspend(self) -> None:
        self._cancel_preparing()
        self._replace_job(None)
        if record := self._in("running"):
            self._journal.queue_mission(self._snapshot(record).as_saved())

    def outline(self) -> dict[str, Any] | None:
        if (mission := self._mission) is None:
            return None
        return mission.chart_type.describe() | {
            "requests": mission.requests,
            "paths": mission.paths(),
        }

    async def preview(self, table: Any) -> list[Line]:
        return await self._make(*self._admit(table)).preview()

    def _admit(self, table: Any) -> tuple[int, dict[str, Any]]:
        """A new mission's number, and its settings as they are stored."""
        settings = parse_plugin_settings("mission", "kind", table, "the mission", "", None)
        if record := self._in("running", "paused", "finishing"):
            summary = record.summary
            raise GrebeError(f"mission {summary.id} is {summary.status}; stop it first")
        last = self._record.summary.id if self._record else 0
        return next_mission_id(self._context.state_dir, last), settings.model_dump(mode="json")

    async def start(self, table: Any) -> None:
        number, stored = self._admit(table)
        mission = self._make(number, stored)
        if objections := self._objections():
            raise GrebeError(f"not safe to start: {'; '.join(objections)}")
        await self._prepare(mission, None)
        state = _state(mission.chart_type())
        summary = Summary(number, stored["kind"], "running", state, progress=mission.progress())
        self._record = MissionRecord(summary, stored, self._journal, self._bus)
        await self._set_running(self._record, mission, "started")

    async def resume(self, cause: str = "resumed") -> None:
        if self._in("running") and self._has_authority:
            return
        record = self._snapshot(self._require("resume", "paused", "running"))
        mission = self._make(record.summary.id, record.settings)
        await self._prepare(mission, record.checkpoint)
        await self._set_running(record, mission, cause)

    async def pause(self, cause: str = "paused by the operator") -> None:
        self._cancel_preparing()
        await self._pause(cause)

    async def _pause(self, cause: str) -> None:
        record = self._require("pause", "running", "paused")
        self._replace_job(self._hold_for_operator)
        self._halt(record, for_good=False)
        if record.summary.status == "running":
            record.change(cause, "paused")
            await self._snapshot(record).save()

    async def stop(self, cause: str = "stopped by the operator") -> None:
        """Always rests the actuators, whether or not there is a mission."""
        self._cancel_preparing()
        self._authority.disengage()
        if record := self._in("running", "paused"):
            self._halt(record, for_good=True)
            await self._end(record, "stopped", cause)

    def _halt(self, record: MissionRecord, for_good: bool) -> None:
        with suppress(GrebeError):  # the configuration may have changed since it was started
            (self._mission or self._make(record.summary.id, record.settings)).on_halt(for_good)

    async def send(self, event: str) -> None:
        vehicle = self._context.vehicle
        if vehicle and event in vehicle.requests and not self._in("running"):
            self._cancel_preparing()
            await vehicle.request(event)
            return
        record = self._require("send to", "running")
        mission = self._mission
        assert mission, "a running mission has been prepared"
        if event not in mission.requests:
            raise BadInput(f"unknown event '{event}'; {suggest(event, mission.requests)}")
        chart = mission.chart_type(start_value=record.summary.state)
        if event not in (allowed.id for allowed in chart.allowed_events):
            raise GrebeError(f"'{event}' does not apply in the state '{record.summary.state}'")
        mission.check_request(event)
        chart.send(event)
        mission.on_request(event)
        record.change(event, state=_state(chart))
        self._replace_job(partial(self._follow_chart, record, mission))
        await self._snapshot(record).save()

    @property
    def under_way(self) -> bool:
        return self._in("running", "paused") is not None

    def _in(self, *statuses: Status) -> MissionRecord | None:
        return self._record if self._record and self._record.summary.status in statuses else None

    def _require(self, verb: str, *statuses: Status) -> MissionRecord:
        if record := self._in(*statuses):
            return record
        if self._record is None:
            raise GrebeError(f"there is no mission to {verb}")
        summary = self._record.summary
        raise GrebeError(f"cannot {verb} mission {summary.id}: its status is {summary.status}")

    def _make(self, number: int, stored: dict[str, Any]) -> Mission:
        settings = parse_plugin_settings("mission", "kind", stored, f"mission {number}", "", None)
        folder = results_dir(self._context.state_dir, number)
        context = replace(self._context, id=number, results_dir=folder)
        mission: Mission = load_plugin("mission", settings.kind).create(settings, context)
        return mission

    async def _prepare(self, mission: Mission, checkpoint: dict[str, Any] | None) -> None:
        if self._preparing:
            raise GrebeError("a mission is being planned already")
        self._authority.check_pilot_has_let_go()
        try:
            with anyio.CancelScope() as self._preparing:
                await mission.prepare(checkpoint)
                if self._context.vehicle:
                    await self._context.vehicle.take_control()
            if self._preparing.cancel_called:
                raise GrebeError("called off while it was being planned")
        finally:
            self._preparing = None
        self._authority.engage()
        self._engagement, self._told_of_pilot = self._authority.engagements, None

    def _cancel_preparing(self) -> None:
        if self._preparing:
            self._preparing.cancel()

    async def _set_running(self, record: MissionRecord, mission: Mission, cause: str) -> None:
        self._mission = mission
        record.change(cause, "running")
        self._replace_job(partial(self._follow_chart, record, mission))
        await self._snapshot(record).save()

    def _replace_job(self, work: Callable[[], Any] | None) -> None:
        if self._job:
            self._job.cancel()
        self._job = Job(self._group, work) if work else None

    def _snapshot(self, record: MissionRecord) -> MissionRecord:
        if self._mission:
            record.checkpoint = self._mission.checkpoint()
            record.summary.progress = self._mission.progress()
        return record

    async def _follow_chart(self, record: MissionRecord, mission: Mission) -> None:
        try:
            async with anyio.create_task_group() as group:
                group.start_soon(self._stand_by)
                group.start_soon(mission.accompany)
                group.start_soon(self._save_regularly, record)
                to_do = await self._act_out(record, mission)
                group.cancel_scope.cancel()
        except Exception as error:
            # Paused, not ended: the boat holds, safety actions still work, and nothing is lost.
            log.exception("mission interrupted", mission=record.summary.id)
            await self.pause(describe(error))
            return
        await checkpoint_if_cancelled()
        self._authority.disengage()
        await (self._pause(to_do) if to_do else self._end(record, "finishing", "finished"))

    async def _act_out(self, record: MissionRecord, mission: Mission) -> str | None:
        """To the chart's end, or to an intermission, whose words it returns."""
        chart = mission.chart_type(start_value=record.summary.state)
        with self._authority.helm(record.summary.kind, Rank.MISSION) as helm:
            while not chart.is_terminated:
                try:
                    event = await mission.act(record.summary.state, helm)
                except Intermission as intermission:
                    return str(intermission)
                await checkpoint_if_cancelled()
                chart.send(event)
                record.change(event, state=_state(chart))
                await self._snapshot(record).save()
        return None

    async def _stand_by(self) -> None:
        """Keep the vehicle in place whenever the mission is thinking and not steering."""
        with self._authority.helm("standing by", Rank.MISSION, priority=-1) as helm:
            await helm.keep(Hold())

    async def _hold_for_operator(self) -> None:
        with self._authority.helm("pause", Rank.OPERATOR) as helm:
            await helm.keep(Hold())

    async def _save_regularly(self, record: MissionRecord) -> None:
        while True:
            await anyio.sleep(CHECKPOINT_S)
            await self._snapshot(record).save()

    async def _end(self, record: MissionRecord, status: Status, cause: str) -> None:
        self._replace_job(None)
        record.change(cause, status)
        self._snapshot(record)
        mission, self._mission = self._mission, None
        await record.save()
        self._group.start_soon(self._conclude, record, mission)

    async def _conclude(self, record: MissionRecord, mission: Mission | None) -> None:
        outcome: Status = "completed"
        with anyio.move_on_after(ROOM_S):
            while self._journal.fault:
                await anyio.sleep(1)
        try:
            mission = mission or self._make(record.summary.id, record.settings)
            record.summary.results = await mission.conclude()
        except Exception as error:
            outcome, record.summary.results = "failed", {"error": describe(error)}
            log.warning("no results", mission=record.summary.id, reason=describe(error))
        if record.summary.status == "finishing":
            record.change(record.summary.results.get("error", "finished"), outcome)
        await record.save()

    async def _resume_when_ready(self) -> None:
        async for _ in Every(1.0):
            try:
                if not self._objections() and not self._authority.pilot_took_over:
                    await self.resume("resumed after a restart, as configured")
                    return
            except GrebeError as refusal:
                log.debug("not resumed yet", reason=str(refusal))


def _state(chart: Chart) -> str:
    return str(next(iter(chart.configuration_values)))
