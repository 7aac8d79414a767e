"""A real server on loopback."""

import threading
from contextlib import contextmanager

from scic.serving.server import listening, server_for


@contextmanager
def serving(holdings):
    """Gives its address, which ends in a slash."""
    with listening("127.0.0.1", 0) as listener:
        server = server_for(holdings)
        (thread := threading.Thread(target=server.run, args=([listener],))).start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}/"
        finally:
            server.should_exit = True
            thread.join()
