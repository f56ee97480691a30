"""One check, from its parsed arguments to its report."""

from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, Final

from twisted_ttt.course.check.dialing import Dialer, addresses_of
from twisted_ttt.course.check.kit.errors import NotStarted, Unreachable
from twisted_ttt.course.check.kit.stage import Dial, Stage
from twisted_ttt.course.check.launcher import OUR_TTTS, Launcher, starts_our_ttts
from twisted_ttt.course.check.runner import Runner, plan
from twisted_ttt.course.check.servers import ExternalServer, OwnServer, ServerUnderTest
from twisted_ttt.course.check.starts import Starts
from twisted_ttt.course.report.results import Report, Result
from twisted_ttt.net.listening import raise_file_limit

#: A start's pipes and clients, with room to spare.
_FILES_FOR_A_START: Final = 32


class Check:
    """One run of ``ttt check``, wired up from its arguments."""

    def __init__(
        self, reactor: Any, arguments: Namespace, tell: Callable[[Result], None]
    ) -> None:
        self._reactor = reactor
        self._arguments = arguments
        self._suite = arguments.suite
        self._tell = tell
        self._file_limit = raise_file_limit()
        self.report = Report(
            arguments.protocol,
            arguments.host or "127.0.0.1",
            arguments.ports or arguments.port,
            arguments.strict,
        )
        plan(self.report, self._suite, arguments.scenarios)

    async def run(self) -> None:
        """Fill `report`. Cancelling ends the server, and leaves the results so far."""
        report = self.report
        try:
            await (
                self._check_own() if self._arguments.command else self._check_external()
            )
        except Unreachable as error:
            report.error = f"cannot check {report.host!a}: {error}"
        except NotStarted as error:
            report.error, report.server = error.reason, error.server
        except OSError as error:
            report.error = f"cannot start the server: {error}"

    async def _check_own(self) -> None:
        command, suite = self._arguments.command, self._suite
        with ExitStack() as stack:

            def server_on(stage: Stage) -> OwnServer:
                launcher = Launcher(command, suite, stage, self._dial)
                stack.callback(launcher.close)
                return OwnServer(suite, stage, launcher)

            def another() -> OwnServer:
                server = server_on(first.stage.twin())
                server.has_served = True
                return server

            first, starts = server_on(self._stage(self.report.host)), None
            if starts_our_ttts(command.text):
                first.stage.findings["command"] = f"Warning: {OUR_TTTS}"
            if (most := self._most_starts()) > 1:
                starts = Starts(first, another, most)
            try:
                await self._run_on(first, starts)
            finally:
                if starts:
                    starts.cancel()

    def _most_starts(self) -> int:
        arguments = self._arguments
        if arguments.command.fixed_ports:
            return 1
        affordable = self._file_limit // _FILES_FOR_A_START
        return int(min(arguments.starts, len(arguments.scenarios), affordable))

    async def _check_external(self) -> None:
        """Check the first of the host's addresses at which there is a server."""
        errors = []
        for address in addresses_of(self.report.host):
            stage = self._stage(address)
            try:
                return await self._run_on(ExternalServer(self._suite, stage))
            except Unreachable as error:
                errors.append(error)
        raise errors[0]

    async def _run_on(
        self, server: ServerUnderTest, starts: Starts | None = None
    ) -> None:
        arguments, report, stage = self._arguments, self.report, server.stage
        runner = Runner(
            self._suite, server, report, self._tell, arguments.excused, starts
        )
        try:
            await runner.run(arguments.scenarios)
        finally:
            report.ports = list(stage.ports)
            report.findings = list(stage.findings.values())

    def _stage(self, address: str) -> Stage:
        arguments = self._arguments
        return Stage(
            self._reactor,
            self._dial(address),
            self.report.ports,
            arguments.timeout,
            arguments.turn_timeout,
            arguments.gap and arguments.gap / 1000,
            arguments.framing,
        )

    def _dial(self, address: str) -> Dial:
        dialer = Dialer(self._reactor, address, self._arguments.timeout)
        return dialer.datagrams if self._suite.datagrams else dialer.stream
