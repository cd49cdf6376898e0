"""The event loop of one run. It is an ordinary one, in a thread of the system."""

import asyncio
import threading
from typing import Any

from ._scheduler import Scheduler

_MOST_CANCELLATIONS = 100


class Loop(asyncio.SelectorEventLoop):
    def __init__(self, scheduler: Scheduler) -> None:
        super().__init__()
        self._scheduler = scheduler
        self._servers: list[asyncio.Server] = []
        self.thread = threading.Thread(target=self._serve, name="ta-learn loop")
        # Only one thread runs at a time, so any may use the loop, which debug mode would refuse.
        self.set_debug(False)

    def call_soon(self, *args: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        self._wake()
        return super().call_soon(*args, **kwargs)

    def call_at(self, *args: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        self._wake()
        return super().call_at(*args, **kwargs)

    async def create_server(self, *args: Any, **kwargs: Any) -> Any:
        self._servers.append(await super().create_server(*args, **kwargs))
        return self._servers[-1]

    def default_exception_handler(self, context: dict[str, Any]) -> None:
        if "handle" in context and "exception" in context:
            self._scheduler.fail(context["exception"])
        elif not self.is_closed():
            super().default_exception_handler(context)

    def _wake(self) -> None:
        if threading.current_thread() is not self.thread:
            self.call_soon_threadsafe(lambda: None)

    def _serve(self) -> None:
        try:
            self.run_forever()
        finally:
            self._wind_up()

    def _wind_up(self) -> None:
        """Frees the sockets and tasks, of which thousands of runs would leave too many."""
        for server in self._servers:
            server.close()
        for transport in list(getattr(self, "_transports", {}).values()):
            transport.abort()
        for _ in range(_MOST_CANCELLATIONS):
            for task in asyncio.all_tasks(self):
                task.cancel()
            self.stop()
            self.run_forever()
            if not asyncio.all_tasks(self):
                break
        self.close()
