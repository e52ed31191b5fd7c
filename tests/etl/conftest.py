import http.server
import socket
import threading
import time
from types import SimpleNamespace

import pytest

from ps2gis.etl import transfer
from ps2gis.etl.sample.files import write_sample


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    """The sample's files, recoded as a real metro's: Goiânia, in state 52."""
    folder = tmp_path_factory.mktemp("data") / "policyspace2"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ps2gis.etl.sample.map.SAMPLE_STATE", "52")
        patch.setattr("ps2gis.etl.sample.map.CENTRE", (-49.3, -16.7))
        patch.setattr("ps2gis.etl.sample.files.SAMPLE_METRO", "Goiania")
        write_sample(folder)
    for path in list(folder.rglob("*XX.*")):
        path.rename(path.with_name(path.name.replace("XX", "GO")))
    (folder / "interest_real.csv").write_text(
        "date;interest;mortgage\n2000-01-01;0.0084;0.0077\n2010-03-01;0.0024;0.0087\n"
    )
    (folder / "marriage_age_men.csv").write_text("low,high,percentage\n21,24,0.5\n")
    return folder


@pytest.fixture
def serve():
    """Starts a loopback server. `answer(path)` gives a status and a body."""
    servers = []

    def start(answer):
        class Handler(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                status, body = answer(self.path)
                self.send_response(status)
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *_):
                pass

        server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        servers.append(server)
        return f"http://127.0.0.1:{server.server_port}"

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def dead_address():
    """A loopback port that is held but not listened on, so that connecting is refused."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds that downloads would have waited, in place of waiting them."""
    waited = []
    monkeypatch.setattr(transfer, "time", SimpleNamespace(sleep=waited.append, time=time.time))
    return waited


@pytest.fixture(autouse=True)
def no_internet(monkeypatch, dead_address):
    monkeypatch.setenv("PS2GIS_INPUTS_URL", dead_address)
    monkeypatch.setenv("PS2GIS_SGS_URL", dead_address)
    monkeypatch.setenv("PS2GIS_FETCH_URL", dead_address)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
