import json
import shutil
import types

import pytest
from mcap.reader import make_reader
from py_trees.blackboard import Blackboard

from grasptree.viewer.recording.playback import read_recording
from grasptree.viewer.recording.recorder import Recorder
from grasptree.viewer.server.feeds import ReplayFeed
from grasptree.viewer.server.server import Server
from tests.helpers import command
from tests.viewer.watching import PATIENCE

SCENE = """
version: 1
objects:
  - {name: block, shape: box, size: [0.05, 0.06, 0.06], position: [0.5, 0.1], stiffness: 1500}
"""


@pytest.fixture(scope="session")
def episode(tmp_path_factory):
    """One object sorted in physics, with a recording and a snapshot."""
    folder = tmp_path_factory.mktemp("episode")
    scene, recording, snapshot = (folder / name for name in ("scene.yaml", "run.mcap", "end.png"))
    scene.write_text(SCENE)
    arguments = ["run", "sort", "--scene", scene, "--seed", 3, "--json"]
    ended = command(*arguments, "--record", recording, "--snapshot", snapshot)
    assert ended.exit_code == 0, ended.stderr
    result = json.loads(ended.stdout)
    return types.SimpleNamespace(**locals())


@pytest.fixture(scope="session")
def crushing(tmp_path_factory):
    """A sort that succeeds by its own account, and crushes its object."""
    folder = tmp_path_factory.mktemp("crushing")
    scene, recording = folder / "scene.yaml", folder / "run.mcap"
    scene.write_text(SCENE.replace("1500}", "1500, crush_force: 0.5}"))
    ended = command("run", "sort", "--scene", scene, "--seed", 3, "--json", "--record", recording)
    assert json.loads(ended.stdout)["status"] == "SUCCESS"
    return types.SimpleNamespace(scene=scene, recording=recording)


@pytest.fixture(scope="session")
def older_crushing(crushing):
    """Its recording, without the fields that the first release did not write."""
    path = crushing.recording.with_name("older.mcap")
    recorder = Recorder(path, replace=False)
    with crushing.recording.open("rb") as file:
        for _, channel, message in make_reader(file).iter_messages():
            data = json.loads(message.data)
            if channel.topic == "/result":
                referee = data["referee"]
                del data["disagreement"], referee["bumps"], referee["empty_grasps"]
                del referee["objects"][0]["toppled"], referee["objects"][0]["rpy"]
            recorder.write(message.log_time / 1e9, channel.topic, data)
    recorder.close()
    return path


@pytest.fixture(autouse=True)
def _no_entries_are_left():
    before = set(Blackboard.storage)
    yield
    for key in Blackboard.storage.keys() - before:
        Blackboard.storage.pop(key, None)


@pytest.fixture(scope="package")
def browser():
    """One for all the tests. It keeps an event loop on this thread, so it must not outlast them."""
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("there is no Chromium on the PATH")
    playwright.expect.set_options(timeout=1000 * PATIENCE)
    with playwright.sync_playwright() as driver:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        yield driver.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture
def page(browser):
    """At a laptop's width. It must raise no error, and ask for nothing but the viewer's files.

    Its `goto` and `reload` return only once the tree has come from the server, and is drawn.
    """
    from tests.viewer.browsing import wait_until_loaded

    def waiting_after(navigate):
        def navigate_and_wait(*address):
            navigate(*address)
            wait_until_loaded(page)

        return navigate_and_wait

    page = browser.new_page(viewport={"width": 1280, "height": 720}, reduced_motion="reduce")
    page.set_default_timeout(1000 * PATIENCE)
    page.goto, page.reload = waiting_after(page.goto), waiting_after(page.reload)
    errors, origins = [], set()
    page.on("pageerror", lambda error: errors.append(error.stack))
    page.on("dialog", lambda dialog: errors.append(dialog.message))
    page.on("request", lambda request: origins.add(request.url.split("/")[2]))
    yield page
    assert origins == {page.url.split("/")[2]}
    page.close()
    assert not errors


@pytest.fixture
def replaying(page):
    servers = []

    def open_recording(path):
        history = read_recording(path)
        servers.append(Server(lambda: ReplayFeed(history)))
        page.goto(servers[-1].url)

    yield open_recording
    servers.pop().close()


@pytest.fixture
def _without_3d(page):
    """WebGL in software is most of what a page costs, and few tests look at it."""
    page.add_init_script("""
        const usual = HTMLCanvasElement.prototype.getContext;
        HTMLCanvasElement.prototype.getContext = function (kind, ...more) {
            return kind === "webgl2" ? null : usual.call(this, kind, ...more);
        };
    """)
