import pytest

from studies.driving import Server, chromium


@pytest.fixture(scope="session")
def running_server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("app")) as server:
        yield server


@pytest.fixture
def server(running_server):
    """The app, with no work in hand."""
    assert running_server.ask("open")[0] == 200
    return running_server


@pytest.fixture(scope="session")
def browser():
    with chromium() as found:
        if found is None:
            pytest.skip("no Chromium on PATH")
        yield found


@pytest.fixture
def page(browser, server):
    """Fails the test on a script error, or on a request to anywhere but the app."""
    context = browser.new_context(viewport={"width": 1366, "height": 720})
    page, faults = context.new_page(), []
    page.set_default_timeout(30_000)
    page.on("pageerror", lambda error: faults.append(error.stack))
    ours = (server.origin, "data:", "blob:")
    page.on("request", lambda sent: sent.url.startswith(ours) or faults.append(sent.url))
    page.goto(server.address)
    yield page
    context.close()
    assert not faults
