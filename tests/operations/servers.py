"""Real S3, FTP and SFTP servers on loopback."""

import logging
import os
import socket
import threading
import warnings
from contextlib import contextmanager, suppress
from urllib.parse import unquote

import boto3
import paramiko
from moto.server import create_backend_app
from werkzeug.serving import make_server

with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # it stands on asyncore
    from pyftpdlib.authorizers import DummyAuthorizer
    from pyftpdlib.handlers import FTPHandler
    from pyftpdlib.ioloop import IOLoop
    from pyftpdlib.servers import FTPServer

USER, PASSWORD = "met", "s3cr3t-pa55"


class S3:
    """moto, behind a gate that notes each request. `fault(path)` may answer "503", "stall" or "cut"."""

    def __init__(self):
        logging.getLogger("werkzeug").setLevel(logging.CRITICAL)
        self._moto = create_backend_app("s3")
        self._server = make_server("127.0.0.1", 0, self._gate, threaded=True)
        self.url = f"http://127.0.0.1:{self._server.port}"
        self.client = boto3.client(
            "s3", "us-east-1", endpoint_url=self.url, aws_access_key_id="test", aws_secret_access_key="test"
        )
        self._released = threading.Event()
        self.reset()
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()

    def reset(self):
        from moto.s3.models import s3_backends

        self._released.set()
        self.requests, self.fault, self.page, self._released = [], lambda _: None, None, threading.Event()
        s3_backends.reset()

    def close(self):
        self.reset()
        self.client.close()
        self._server.shutdown()
        self._server.server_close()

    def fill(self, bucket, files):
        self.client.create_bucket(Bucket=bucket, ACL="public-read")
        for key, data in files.items():
            self.client.put_object(Bucket=bucket, Key=key, Body=data, ACL="public-read")
        self.requests.clear()

    def fetched(self, bucket):
        return [
            each["path"].split("/", 2)[2] for each in self.requests if each["path"].startswith(f"/{bucket}/")
        ]

    def _gate(self, request, respond):
        path, query = request["PATH_INFO"], request["QUERY_STRING"]
        self.requests.append(
            {
                "path": path,
                "query": query,
                "range": request.get("HTTP_RANGE"),
                "signed": "HTTP_AUTHORIZATION" in request,
            }
        )
        fault = self.fault(f"{path}?{unquote(query)}")
        if fault == "stall":
            self._released.wait(60)
        if fault in ("503", "stall"):
            respond("503 Slow Down", [("Content-Length", "0")])
            return []
        if self.page and "list-type" in query:
            request["QUERY_STRING"] += f"&max-keys={self.page}"
        answer = self._moto(request, respond)
        return [b"".join(answer)[:-20]] if fault == "cut" else answer


@contextmanager
def ftp_server(root, port=0, encoding="utf-8"):
    """Gives its port, and the list of names that files were uploaded under."""
    uploads, stop = [], threading.Event()

    class Handler(FTPHandler):
        authorizer, auth_failed_timeout = DummyAuthorizer(), 0

        def on_file_received(self, file):
            uploads.append(os.path.basename(file))  # noqa: PTH119

    Handler.encoding, Handler.banner = encoding, "気象データ受信サーバーへようこそ"
    Handler.authorizer.add_user(USER, PASSWORD, str(root), perm="elradfmw")
    logging.getLogger("pyftpdlib").setLevel(logging.CRITICAL)
    server = FTPServer(("127.0.0.1", port), Handler, ioloop=IOLoop())

    def serve():
        while not stop.is_set():
            server.ioloop.loop(0.02, blocking=False)
        server.close_all()

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield server.address[1], uploads
    finally:
        stop.set()
        thread.join()


@contextmanager
def sftp_server(root, client_key=None, second_host_key=None):
    """Gives its port, its line for known_hosts, and the names that files were uploaded under."""
    host_key, uploads, transports = paramiko.ECDSAKey.generate(), [], []

    class Door(paramiko.ServerInterface):
        def get_allowed_auths(self, user):
            return "password,publickey"

        def check_auth_password(self, user, password):
            return paramiko.AUTH_SUCCESSFUL if (user, password) == (USER, PASSWORD) else paramiko.AUTH_FAILED

        def check_auth_publickey(self, user, key):
            return paramiko.AUTH_SUCCESSFUL if key == client_key else paramiko.AUTH_FAILED

        def check_channel_request(self, kind, channel):
            return paramiko.OPEN_SUCCEEDED

    class Files(paramiko.SFTPServerInterface):
        """Plain SFTP, with no rename onto an existing file."""

        def open(self, path, flags, attributes):
            uploads.append(path.rpartition("/")[2])
            handle = paramiko.SFTPHandle(flags)
            handle.writefile = (root / path.lstrip("/")).open("wb")
            return handle

        def stat(self, path):
            return paramiko.SFTPAttributes.from_stat((root / path.lstrip("/")).stat())

        def mkdir(self, path, attributes):
            (root / path.lstrip("/")).mkdir(exist_ok=True)
            return paramiko.SFTP_OK

        def remove(self, path):
            if not (root / path.lstrip("/")).exists():
                return paramiko.SFTP_NO_SUCH_FILE
            (root / path.lstrip("/")).unlink()
            return paramiko.SFTP_OK

        def rename(self, old, new):
            if (root / new.lstrip("/")).exists():
                return paramiko.SFTP_FAILURE
            (root / old.lstrip("/")).rename(root / new.lstrip("/"))
            return paramiko.SFTP_OK

    def serve():
        with suppress(OSError):
            while True:
                transports.append(paramiko.Transport(listener.accept()[0]))
                transports[-1].add_server_key(host_key)
                if second_host_key:
                    transports[-1].add_server_key(second_host_key)
                transports[-1].set_subsystem_handler("sftp", paramiko.SFTPServer, Files)
                transports[-1].start_server(threading.Event(), Door())

    with socket.create_server(("127.0.0.1", 0)) as listener:
        port, thread = listener.getsockname()[1], threading.Thread(target=serve, daemon=True)
        thread.start()
        try:
            yield port, f"[127.0.0.1]:{port} {host_key.get_name()} {host_key.get_base64()}\n", uploads
        finally:
            listener.shutdown(socket.SHUT_RDWR)
            thread.join()
            for transport in transports:
                transport.close()
