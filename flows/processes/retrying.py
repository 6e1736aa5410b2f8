"""Repeat the requests that Prefect's server turns away while its SQLite database is busy.

Prefect's Python client repeats them itself. Its UI does not, so a click on Run would now and then do nothing.
"""

import asyncio

from starlette.types import ASGIApp, Message, Receive, Scope, Send

_PAUSES = (0.05, 0.1, 0.2, 0.5, 1)


def retrying(app: ASGIApp) -> ASGIApp:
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
    """Whether the request was answered. `heard` keeps its body from one attempt to the next."""
    replay, is_busy = list(heard), False

    async def receive_again() -> Message:
        if replay:
            return replay.pop(0)
        heard.append(message := await receive())
        return message

    async def send_unless_busy(message: Message) -> None:
        nonlocal is_busy
        is_busy = is_busy or (message.get("status") == 503 and not is_last)
        if not is_busy:
            await send(message)

    try:
        await app(dict(scope), receive_again, send_unless_busy)
    except Exception:
        if not is_busy:
            raise
    return not is_busy
