import asyncio
import socket
import threading

import httpx
import uvicorn
from fastapi.responses import StreamingResponse

from app.api.application import create_app
from app.settings import Settings
from tests.harness import TIMEOUT


def test_head_on_an_added_route_ends_its_endless_stream():
    app, stopped = create_app(Settings()), threading.Event()

    async def events():
        try:
            while True:
                yield "data: 1\n\n"
                await asyncio.sleep(0.01)
        finally:
            stopped.set()

    app.get("/events")(lambda: StreamingResponse(events(), media_type="text/event-stream"))
    server = uvicorn.Server(uvicorn.Config(app, lifespan="off", log_config=None, ws="none"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/events"
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        with httpx.Client(trust_env=False, timeout=TIMEOUT) as client:
            assert client.head(url).headers["Content-Type"].startswith("text/event-stream")
            assert stopped.wait(TIMEOUT)
        server.should_exit = True
        thread.join(TIMEOUT)
