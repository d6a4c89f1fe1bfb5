"""A connection to the broker that keeps coming back, on a thread of its own."""

import asyncio
import logging
import socket
import ssl
import threading
import time
import uuid
from collections.abc import Callable, Coroutine, Sequence
from contextlib import suppress
from typing import Any, Literal

import aiomqtt

from .broker_url import PASSWORD_VARIABLE, USER_VARIABLE, Broker
from .tls import certificate_remedy
from .topics import ROOT

State = Literal["connecting", "connected", "lost"]

KEEPALIVE_S = 5
ANSWER_TIMEOUT_S = 4.0
PROBE_AFTER_S = 2.0
RETRY_S = (0.25, 0.5, 1.0, 2.0)
GOODBYE_TIMEOUT_S = 0.5
REFUSED_LOGIN_CODES = (4, 5, 134, 135)
SUBSCRIPTION_FAILURE = 0x80

# The libraries log each lost connection with a traceback. `Link.problem` tells it once, plainly.
QUIET = logging.Logger("somnocast.mqtt", logging.CRITICAL + 1)


class RefusedError(Exception):
    """For `serve` to raise, with the cause and the remedy, when the broker denies what it needs."""


async def subscribe(client: aiomqtt.Client, names: Sequence[str], qos: int) -> list[str]:
    """Gives the topics that the broker refused, for which aiomqtt raises nothing."""
    codes: Sequence[Any] = await client.subscribe([(name, qos) for name in names])
    return [
        name
        for name, code in zip(names, codes, strict=False)
        if getattr(code, "value", code) >= SUBSCRIPTION_FAILURE
    ]


class Link:
    """Runs `serve` on each new connection, until it returns, and passes messages to `receive`.

    The state is "connected" once `serve` has called `ready`.
    Every attempt gets a fresh client and event loop, as a used client resends old messages.
    """

    def __init__(
        self,
        broker: Broker,
        serve: Callable[[aiomqtt.Client], Coroutine[Any, Any, None]],
        receive: Callable[[aiomqtt.Message], None],
        will: aiomqtt.Will | None = None,
    ) -> None:
        self.broker = broker
        self.state: State = "connecting"
        self.problem: str | None = None
        self.was_lost = False
        self._serve, self._receive, self._will = serve, receive, will
        # The same in every attempt, so that the broker drops our dead connection for the new one.
        self._identifier = f"somnocast{uuid.uuid4().hex[:14]}"
        self._waker: tuple[asyncio.AbstractEventLoop, asyncio.Event] | None = None
        self._heard_s = 0.0
        self._logged_in = False
        self._closing = threading.Event()
        self._close_by_s = float("inf")
        self._thread = threading.Thread(target=self._keep_up, name="mqtt", daemon=True)

    @property
    def closing(self) -> bool:
        return self._closing.is_set()

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() > self._close_by_s

    def start(self) -> None:
        self._thread.start()

    def ready(self) -> None:
        self.problem, self.state = None, "connected"

    def wake(self) -> None:
        """Ends the present or the next `rest`. For any thread."""
        if waker := self._waker:
            loop, woken = waker
            with suppress(RuntimeError):  # That connection has just ended.
                loop.call_soon_threadsafe(woken.set)

    async def rest(self, timeout_s: float | None = None) -> None:
        assert self._waker is not None
        woken = self._waker[1]
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                await woken.wait()
        woken.clear()

    def close(self, grace_s: float) -> None:
        """Gives `serve` that long to finish, with one more attempt to connect if need be."""
        self._close_by_s = time.monotonic() + grace_s
        self._closing.set()
        self.wake()
        self._thread.join(grace_s + 2 * GOODBYE_TIMEOUT_S)

    def _keep_up(self) -> None:
        failures = 0
        while not self.out_of_time:
            last, self._logged_in = self.closing, False
            try:
                # Windows' default loop cannot watch the client's socket.
                with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                    runner.get_loop().set_exception_handler(lambda *_: None)
                    runner.run(self._connect_and_serve())
            except Exception as error:  # Whatever it is, it must be shown, not end this thread.
                failures = 0 if self.state == "connected" else failures + 1
                self.problem = self._explain(error)
                self.state, self.was_lost = "lost", True
            else:
                return
            if last:
                return
            self._closing.wait(RETRY_S[min(failures, len(RETRY_S) - 1)])

    async def _connect_and_serve(self) -> None:
        client = aiomqtt.Client(
            self.broker.host,
            self.broker.port,
            username=self.broker.user,
            password=self.broker.password,
            tls_context=self.broker.tls,
            identifier=self._identifier,
            will=self._will,
            keepalive=KEEPALIVE_S,
            timeout=ANSWER_TIMEOUT_S,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            logger=QUIET,
        )
        self._waker = asyncio.get_running_loop(), asyncio.Event()
        try:
            # Not `async with`, which leaves the socket open when the broker never answers.
            await client.__aenter__()
            self._logged_in = True
            jobs = (self._serve(client), self._listen(client), self._probe(client))
            tasks = [asyncio.create_task(job) for job in jobs]
            done, pending = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            for task in pending:
                task.cancel()
            await asyncio.gather(*pending, return_exceptions=True)
            done.pop().result()
        finally:
            self._waker = None
            with suppress(aiomqtt.MqttError, TimeoutError):
                await asyncio.wait_for(client.__aexit__(None, None, None), GOODBYE_TIMEOUT_S)

    async def _listen(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            self._heard_s = time.monotonic()
            self._receive(message)

    async def _probe(self, client: aiomqtt.Client) -> None:
        """A frozen broker swallows messages in silence, so ask it something that has no effect."""
        while True:
            self._heard_s = time.monotonic()
            while (left_s := self._heard_s + PROBE_AFTER_S - time.monotonic()) > 0:
                await asyncio.sleep(left_s)
            await client.unsubscribe(f"{ROOT}/probe")

    def _explain(self, error: Exception) -> str:
        broker = f"MQTT broker at {self.broker.url}"
        cause = error.__context__ if isinstance(error.__context__, OSError) else error
        if isinstance(error, RefusedError):
            return str(error)
        if self._logged_in:
            how = "stopped answering" if isinstance(cause, TimeoutError) else "dropped the link"
            return f"The {broker} {how}. Check the broker and the network."
        if isinstance(cause, ssl.SSLCertVerificationError):
            return (
                f"The certificate of the {broker} is not trusted: "
                f"{cause.verify_message.rstrip('.')}. {certificate_remedy(cause.verify_code)}"
            )
        code = getattr(error, "rc", None)
        if getattr(code, "value", code) in REFUSED_LOGIN_CODES:
            return (
                f"The {broker} refused the user and password (not authorised). Set "
                f"{USER_VARIABLE} and {PASSWORD_VARIABLE}, or give --mqtt-credentials FILE."
            )
        reason = (
            "no answer" if isinstance(cause, TimeoutError) else getattr(cause, "strerror", None)
        )
        return (
            f"Cannot reach the {broker}: {reason or cause}. Start the broker, or check the host, "
            "the port and whether it expects mqtt:// or mqtts://."
        )
