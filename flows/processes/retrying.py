"""Repeat the requests that Prefect's server turns away while its SQLite is busy.

Prefect's Python client repeats them itself. Its UI does not, so a click on Run would
now and then do nothing.
"""

import asyncio

from starlette.types import ASGIApp, Message, Receive, Scope, Send

_PAUSES = (0.05, 0.1, 0.2, 0.5, 1)


def retrying(app: ASGIApp) -> ASGIApp:
    """Wrap an app, so that a request that gets a 503 is tried a few times more."""

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await app(scope, receive, send)
        heard: list[Message] = []
        for pause in _PAUSES:
            if await _attempt(app, scope, receive, send, heard, is_last=False):
                return None
            await asyncio.sleep(pause)
        await _attempt(app, scope, receive, send, heard, is_last=True)
        return None

    return serve


async def _attempt(
    app: ASGIApp,
    scope: Scope,
    receive: Receive,
    send: Send,
    heard: list[Message],
    is_last: bool,
) -> bool:
    """Try a request once, and tell whether it was answered.

    `heard` keeps the request's body from one attempt to the next.
    """
    replay = list(heard)
    is_busy = False

    async def receive_again() -> Message:
        if replay:
            return replay.pop(0)
        message = await receive()
        heard.append(message)
        return message

    async def send_unless_busy(message: Message) -> None:
        nonlocal is_busy
        if message.get("status") == 503 and not is_last:
            is_busy = True
        if not is_busy:
            await send(message)

    try:
        await app(dict(scope), receive_again, send_unless_busy)
    except Exception:
        if not is_busy:
            raise
    return not is_busy
