"""Send an event to Prefect, and wait until it has arrived.

Prefect's `emit_event` only queues it, and a sweep's own server may stop before that
queue is sent.
"""

from collections.abc import Mapping
from typing import Any

from prefect.client.orchestration import get_client
from prefect.events import Event
from prefect.events.clients import get_events_client
from prefect.events.related import related_resources_from_run_context
from prefect.utilities.asyncutils import run_coro_as_sync


def send_event(
    name: str, resource: Mapping[str, str], payload: Mapping[str, Any]
) -> None:
    """Send an event that is related to the current flow run."""

    async def send() -> None:
        async with get_client() as client:
            related = await related_resources_from_run_context(client)
        event = Event.model_validate(
            {
                "event": name,
                "resource": resource,
                "related": related,
                "payload": payload,
            }
        )
        async with get_events_client(reconnection_attempts=2) as events:
            await events.emit(event)

    run_coro_as_sync(send())
