"""A served cell in a thread of its own, and a client of its API."""

import contextlib
import http.client
import json
import threading
from pathlib import Path
from urllib.parse import urlsplit

from grasptree.config.cell import load_cell
from grasptree.viewer.editor.workbench import Workbench
from grasptree.viewer.service.api import serve_api
from grasptree.viewer.service.folder import Folder
from grasptree.viewer.service.runs import Runs
from grasptree.viewer.service.served_cell import ServedCell
from grasptree.viewer.service.service import Service
from tests.viewer.watching import PATIENCE


class Api:
    def __init__(self, url):
        self.url, address = url, urlsplit(url)
        self._host, self._token = address.netloc, address.query.removeprefix("token=")

    def connect(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection(self._host, timeout=2 * PATIENCE)
        body = json.dumps(body) if isinstance(body, dict) else body
        headers = {"Authorization": f"Bearer {self._token}"} | headers
        connection.request(method, f"/api/{path}", body, headers)
        return connection

    def ask(self, method, path, body=None, **headers):
        """The status and the JSON of the answer."""
        with contextlib.closing(self.connect(method, path, body, **headers)) as connection:
            response = connection.getresponse()
            return response.status, json.loads(response.read())

    def __call__(self, method, path, **body):
        status, answer = self.ask(method, path, body or None)
        assert status < 300, answer
        return answer

    def run(self, tree, **more):
        return self("POST", f"runs?wait={PATIENCE}", tree=tree, speed=0, **more)

    def page(self, name, **query):
        more = "".join(f"&{key}={value}" for key, value in query.items())
        return self.url.replace("/?", f"/{name}?") + more


@contextlib.contextmanager
def serving(folder, cell="mock", scene=None, runs=Path("runs"), keep=100, confirm=False):
    """Yields an `Api`, which also has the `service`."""
    with contextlib.closing(ServedCell(load_cell(cell), scene)) as served:
        bench = Workbench(folder, served.cell.config)
        service = Service(served, Folder(folder), bench, Runs(runs, keep), confirm)
        thread = threading.Thread(target=service.serve)
        thread.start()
        try:
            with contextlib.closing(serve_api(service)) as server:
                api = Api(server.url)
                api.service = service
                yield api
        finally:
            service.shut_down()
            thread.join()
