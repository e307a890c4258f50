"""The yardstick for serving: a FastAPI route that returns the bytes of the file named in REPLY_FILE."""

import os
from pathlib import Path

from fastapi import FastAPI, Response

REPLY = Path(os.environ["REPLY_FILE"]).read_bytes()
app = FastAPI()


@app.get("/v1/stations/{station}/{route}")
async def forecast(station: str):
    return Response(REPLY, media_type="application/json")
