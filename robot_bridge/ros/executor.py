"""The node's executor. It keeps its wait set, and calls each ready callback directly.

rclpy's own builds a new wait set twice for every event. With this node's fifty entities that takes
milliseconds, for which a stop would have to wait.
"""

import threading
from collections import deque
from collections.abc import Callable, Coroutine
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

from rclpy.event_handler import EventHandler
from rclpy.executors import Executor
from rclpy.guard_condition import GuardCondition
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.task import Task
from rclpy.utilities import timeout_sec_to_nsec
from rclpy.waitable import NumberOfEntities


class NodeExecutor(Executor):
    """For one thread. It serves waitables, services, subscriptions and timers, of which none may await."""

    def __init__(self) -> None:
        self._roster: _Roster | None = None
        self._has_changed = True
        self._due: deque[Task] = deque()
        self._thread: int | None = None
        super().__init__()
        self._bell = GuardCondition(None, None, self.context)

    def create_task(self, callback: Callable[..., Any], *arguments: Any, **named: Any) -> Task:
        task = Task(callback, arguments, named, executor=self)
        self._due.append(task)
        if threading.get_ident() != self._thread:
            self._bell.trigger()
        return task

    def wake(self) -> None:
        """A node calls it when it has gained or lost an entity."""
        self._has_changed = True
        self._bell.trigger()

    def spin_once(self, timeout_sec: float | None = None) -> None:
        """Wait, and serve each entity that is ready once. After an exception the next call goes on."""
        self._thread = threading.get_ident()
        if self._has_changed or not self._roster:
            self._has_changed = False
            self.release_entities()
            self._roster = _Roster(self.get_nodes(), self._bell, self.context)
        self._roster.wait_and_serve(0 if self._due else timeout_sec_to_nsec(timeout_sec))
        while self._due:
            task = self._due.popleft()
            task()
            task.result()

    def release_entities(self) -> None:
        """Until then, an entity outlives its node's call to destroy it."""
        if self._roster:
            self._roster.close()
            self._roster = None


class _Roster(ExitStack):
    """The entities that the nodes have now, and a wait set that holds them all."""

    def __init__(self, nodes: list[Any], bell: Any, context: Any) -> None:
        super().__init__()

        def served(kind: str) -> list[Any]:
            entities = (entity for node in nodes for entity in getattr(node, kind))
            return [entity for entity in entities if entity.callback_group.can_execute(entity)]

        self._bell, self._waitables = bell, served("waitables")
        self._last = [each for each in self._waitables if isinstance(each, EventHandler)]
        self._first = [each for each in self._waitables if not isinstance(each, EventHandler)]
        size = NumberOfEntities(num_gcs=1)
        for waitable in self._waitables:
            self.enter_context(waitable)
            size += waitable.get_num_entities()
        services, subscriptions, timers = map(served, ("services", "subscriptions", "timers"))
        self._wait_set = wait_set = rclpy_implementation.WaitSet(
            size.num_subscriptions + len(subscriptions),
            size.num_guard_conditions,
            size.num_timers + len(timers),
            size.num_clients,
            size.num_services + len(services),
            size.num_events,
            context.handle,
        )
        self._additions: list[tuple[Callable[[Any], int], Any]] = []
        self._callbacks: dict[str, dict[int, Callable[[], None]]] = {}
        for kind, entities, add, serve in (
            ("service", services, wait_set.add_service, _serve_service),
            ("subscription", subscriptions, wait_set.add_subscription, _serve_subscription),
            ("timer", timers, wait_set.add_timer, _serve_timer),
        ):
            self._callbacks[kind] = {entity.handle.pointer: partial(serve, entity) for entity in entities}
            for entity in entities:
                self.enter_context(entity.handle)
                self._additions.append((add, entity.handle))

    def wait_and_serve(self, nanoseconds: int) -> None:
        wait_set = self._wait_set
        wait_set.clear_entities()
        wait_set.add_guard_condition(self._bell.handle)
        for add, handle in self._additions:
            add(handle)
        for waitable in self._waitables:
            waitable.add_to_wait_set(wait_set)
        wait_set.wait(nanoseconds)
        # A cancel goes ahead of a call that it was to make room for. The many events of QoS can wait.
        _serve_ready(self._first, wait_set)
        for kind, callbacks in self._callbacks.items():
            for entity in wait_set.get_ready_entities(kind):
                if serve := callbacks.get(entity):  # The others belong to a waitable.
                    serve()
        _serve_ready(self._last, wait_set)


def run_to_end(coroutine: Coroutine[Any, Any, Any]) -> None:
    """For rclpy's coroutines, which suspend only if one of our callbacks does."""
    with suppress(StopIteration):
        coroutine.send(None)
        raise RuntimeError(f"{coroutine} awaits, and nothing would resume it.")


def _serve_ready(waitables: list[Any], wait_set: Any) -> None:
    for waitable in waitables:
        if waitable.is_ready(wait_set):
            run_to_end(waitable.execute(waitable.take_data()))


def _serve_service(service: Any) -> None:
    request, header = service.handle.service_take_request(service.srv_type.Request)
    if header is not None:
        service.send_response(service.callback(request, service.srv_type.Response()), header)


def _serve_subscription(subscription: Any) -> None:
    if taken := subscription.handle.take_message(subscription.msg_type, subscription.raw):
        subscription.callback(taken[0])


def _serve_timer(timer: Any) -> None:
    # An earlier callback of this turn may have cancelled it.
    if timer.handle.is_timer_ready():
        timer.handle.call_timer()
        timer.callback()
