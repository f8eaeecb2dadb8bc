"""An S3 server of our own, on loopback."""

import logging
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING
from unittest.mock import patch

import httpx2

if TYPE_CHECKING:
    from moto.server import ThreadedMotoServer


@contextmanager
def s3_server() -> Iterator[tuple["ThreadedMotoServer", str]]:
    """Yields the server and a bucket's address. Meanwhile the environment names this endpoint and no other."""
    from moto.server import ThreadedMotoServer

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server, bucket = ThreadedMotoServer("127.0.0.1", 0, verbose=False), f"test-{secrets.token_hex(4)}"
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    variables = {name: value for name, value in os.environ.items() if not name.startswith("AWS_")} | {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": "sample-id",
        "AWS_SECRET_ACCESS_KEY": "sample-s3-secret",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    }
    try:
        with patch.dict(os.environ, variables, clear=True):
            httpx2.put(f"{endpoint}/{bucket}", timeout=240).raise_for_status()
            yield server, f"s3://{bucket}/muhur"
    finally:
        server.stop()
