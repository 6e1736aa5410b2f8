import asyncio

import httpx
import pytest
from starlette.requests import Request
from starlette.responses import Response

from railsweep.flows.processes.retrying import retrying


@pytest.mark.parametrize(("refusals", "status"), [(2, 200), (99, 503)])
def test_a_busy_server_gets_the_same_request_again(refusals, status):
    bodies = []

    async def app(scope, receive, send):
        bodies.append(await Request(scope, receive).body())
        await Response("done", 503 if len(bodies) <= refusals else 200)(scope, receive, send)

    async def post():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(retrying(app))) as client:
            return await client.post("http://in-process/", content=b"run")

    response = asyncio.run(post())
    assert (response.status_code, response.text, set(bodies)) == (status, "done", {b"run"})
