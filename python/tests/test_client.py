"""What only a client has: retries, tokens, and subscriptions across restarts."""

import http.client
import threading
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from support import EX, Daemon, following, ill

import n3flow
from n3flow import Client

STORE = ("--store", "store")


@pytest.fixture
def lossy_proxy(daemon: Daemon) -> Iterator[str]:
    """The URL of a proxy that passes each request on, and loses the replies to the first two writes."""
    losses = [None, 502]

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            connection = http.client.HTTPConnection("127.0.0.1", daemon.port)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            connection.request(self.command, self.path.removeprefix("/behind"), body, dict(self.headers))
            response = connection.getresponse()
            content = response.read()
            connection.close()
            if status := losses.pop() if losses and self.command == "POST" else response.status:
                self.send_response(status)
                self.end_headers()
                self.wfile.write(content)

        do_POST = do_GET

    daemon.start()
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/behind/"
        server.shutdown()


def test_a_write_whose_reply_is_lost_is_committed_once(lossy_proxy: str) -> None:
    with Client(lossy_proxy) as client:
        changes = client.add("[] :has :fever")
        assert (changes.tx, len(changes.added), client.tx, len(client.conclusions())) == (1, 1, 1, 1)


def test_a_request_waits_for_a_restart_but_not_for_ever(daemon: Daemon) -> None:
    daemon.start(*STORE)
    with Client(daemon.url) as patient, Client(daemon.url, retry_for=0.1) as hasty:
        daemon.stop()
        with pytest.raises(n3flow.UnreachableError, match=daemon.url):
            hasty.add(":bo :has :fever")
        with pytest.raises(n3flow.UnreachableError):
            hasty.subscribe()
        restart = threading.Timer(0.2, daemon.start, STORE)
        restart.start()
        assert patient.add(":kim :has :fever").tx == 1
        restart.join()


def test_a_subscription_gets_what_was_committed_while_the_daemon_was_down(daemon: Daemon, rules: Path) -> None:
    daemon.start(*STORE)
    with Client(daemon.url) as client:
        feed, rows = client.subscribe(), client.subscribe("SELECT ?p { ?p a :Ill }")
        assert not following(rows).reset
        daemon.stop()
        elsewhere = Daemon()
        elsewhere.start(*STORE)
        try:
            Client(elsewhere.url).add(":kim :has :fever")
        finally:
            elsewhere.stop()
        daemon.start(*STORE)
        again = following(rows)
        assert (again.reset, list(again.added)) == (True, [(EX.kim,)])
        client.add(":bo :has :fever")
        answers = [following(feed), following(feed)]
        assert [(it.tx, it.added, it.reset) for it in answers] == [(1, ill("kim"), False), (2, ill("bo"), False)]


@pytest.mark.parametrize("options", [STORE, ()], ids=["other rules", "no store"])
@pytest.mark.parametrize("snapshot", [False, True])
def test_a_subscription_that_cannot_resume_says_so_and_has_all_that_holds(
    daemon: Daemon, rules: Path, options: tuple[str, ...], snapshot: bool
) -> None:
    daemon.start(*options)
    with Client(daemon.url) as client:
        if options:
            client.add(":a :b :c")
        feed = client.subscribe(snapshot=snapshot)
        assert not snapshot or not following(feed).reset
        daemon.stop()
        rules.write_text(rules.read_text() + ":lee :has :fever .")
        daemon.start(*options)
        changes = following(feed)
        assert (changes.reset, changes.added) == (True, ill("lee"))
        client.add(":bo :has :fever")
        changes = following(feed)
        assert (changes.reset, changes.added) == (False, ill("bo"))


def test_tokens_are_sent_and_a_wrong_one_is_not_tried_again(daemon: Daemon) -> None:
    Path("write").write_text("w" * 32)
    Path("read").write_text("r" * 32)
    daemon.start("--token-file", "write", "--read-token-file", "read")
    with pytest.raises(n3flow.AccessError):
        Client(daemon.url)
    with Client(daemon.url, token="r" * 32) as reader, Client(daemon.url, token="w" * 32) as writer:
        feed = reader.subscribe()
        with pytest.raises(n3flow.AccessError):
            reader.add(":kim :has :fever")
        assert writer.add(":kim :has :fever").added == following(feed).added


def test_a_url_needs_its_scheme() -> None:
    with pytest.raises(ValueError, match="URL"):
        Client("127.0.0.1:8373")
